import { createServer } from 'node:http'
import { extras, five, listOrders, ready, receipt } from './work.js'
import { Order } from './schema.js'

// `bare+corked` writes as ingress does, which is quicker than the usual way.
const isCorked = process.env.ADDON === 'corked'

function send(res, value) {
  const body = JSON.stringify(value)
  res.writeHead(200, { 'content-type': 'application/json; charset=utf-8', 'content-length': Buffer.byteLength(body) })
  if (!isCorked) return res.end(body)
  res.cork()
  res.write(body)
  res.uncork()
  res.end()
}

function orders(req, id, search) {
  const query = new URLSearchParams(search)
  return listOrders(req.headers, id, query.get('limit'), query.get('open'))
}

const chain = five(() => {}).reduce(
  (next) => async (work) => await next(work),
  (work) => work(),
)
const unused = new Set(extras)

const server = createServer((req, res) => {
  if (req.url === '/json') return send(res, { hello: 'world' })
  if (req.method === 'POST' && req.url === '/orders') {
    const chunks = []
    req.on('data', (chunk) => chunks.push(chunk))
    return req.on('end', () => send(res, receipt(Order.parse(JSON.parse(Buffer.concat(chunks).toString())))))
  }
  const match = /^\/(users|chain)\/([^/]+)\/orders\?(.*)/.exec(req.url)
  if (!match) return res.writeHead(unused.has(req.url) ? 200 : 404).end()
  if (match[1] === 'users') return send(res, orders(req, match[2], match[3]))
  chain(() => orders(req, match[2], match[3])).then((value) => send(res, value))
})
server.listen(0, '127.0.0.1', () => ready(server.address().port))
