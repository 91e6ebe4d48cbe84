// Measures what input costs: memory for uploads, time against size, and how soon hostile bodies are answered.
import { fork } from 'node:child_process'
import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { request } from 'node:http'
import { Readable } from 'node:stream'
import { text } from 'node:stream/consumers'
import { brotliCompressSync, constants, gzipSync } from 'node:zlib'
import { ingress } from '../dist/index.js'
import { HEAVY_BODIES } from '../test/programs/heavy-bodies/inputs.js'

const MB = 1_000_000
const FORM = { 'content-type': 'application/x-www-form-urlencoded' }

async function serve() {
  const app = ingress().use(async (context) => {
    await context.readBody(context.path === '/upload' ? { maxBytes: 2000 * MB } : {})
    const keys = Object.keys(context.query).length
    context.body = { keys, size: context.files[0]?.size, peak: process.resourceUsage().maxRSS * 1024 }
  })
  process.send((await app.listen(0, '127.0.0.1')).port)
  process.on('disconnect', () => app.close())
}

async function withServer(execArgv, work, program = import.meta.filename) {
  const child = fork(program, { execArgv })
  try {
    const [port] = await once(child, 'message')
    return await work(async (path, body, headers) => {
      const began = performance.now()
      const req = request({ host: '127.0.0.1', port, path, method: 'POST', headers }).on('error', () => {})
      if (body instanceof Readable) body.pipe(req)
      else req.end(body)
      const [res] = await once(req, 'response')
      return { status: res.statusCode, body: await text(res), ms: performance.now() - began }
    })
  } finally {
    child.disconnect()
    await once(child, 'exit')
  }
}

function* upload(size) {
  const block = randomBytes(MB)
  yield '--b\r\nContent-Disposition: form-data; name="f"; filename="f"\r\n\r\n'
  for (let sent = 0; sent < size; sent += MB) yield block
  yield '\r\n--b--\r\n'
}

async function uploads() {
  const rows = {}
  for (const size of [100 * MB, 1000 * MB]) {
    const headers = { 'content-type': 'multipart/form-data; boundary=b' }
    const { body, ms } = await withServer([], (send) => send('/upload', Readable.from(upload(size)), headers))
    const { size: arrived, peak } = JSON.parse(body)
    if (arrived !== size) throw new Error(`The upload of ${size} bytes arrived as ${arrived}`)
    rows[`${size / MB} MB`] = { 'peak resident MB': Math.round(peak / MB), seconds: +(ms / 1000).toFixed(1) }
  }
  console.table(rows)
}

async function growth(send) {
  const pairs = (count) => Array.from({ length: count }, (_, index) => `k${index}=a%20b`).join('&')
  const inputs = {
    'JSON, 100 KB': (times) => [
      '/',
      JSON.stringify(Array.from({ length: 3300 * times }, (_, id) => ({ id, name: 'a name' }))),
    ],
    'form, 100 KB': (times) => ['/', pairs(8000 * times), FORM],
    'form of one repeated key, 100 KB': (times) => ['/', 'a&'.repeat(50_000 * times), FORM],
    'query, 1.5 KB': (times) => [`/?${pairs(135 * times)}`],
  }
  const rows = {}
  for (const [name, make] of Object.entries(inputs)) {
    const sizes = [make(1), make(10)]
    const times = [[], []]
    for (let round = 0; round < 61; round++) {
      for (const [index, input] of sizes.entries()) {
        const { status, ms } = await send(...input)
        if (status !== 200) throw new Error(`${name} was answered with ${status}`)
        times[index].push(ms)
      }
    }
    const [usual, large] = times.map((all) => all.toSorted((a, b) => a - b)[30])
    rows[name] = { ms: +usual.toFixed(2), 'ms at 10 times': +large.toFixed(2), ratio: +(large / usual).toFixed(1) }
  }
  console.table(rows)
}

async function refusals(send) {
  const zeros = Buffer.alloc(1000 * MB)
  const fast = { params: { [constants.BROTLI_PARAM_QUALITY]: 2 } }
  const inputs = {
    '200 MB, declared': [zeros.subarray(0, 200 * MB)],
    '200 MB, chunked': [Readable.from(upload(200 * MB))],
    '1,000,000 levels': ['['.repeat(MB)],
    '1 GB in gzip': [gzipSync(zeros), { 'content-encoding': 'gzip' }],
    '1 GB in br': [brotliCompressSync(zeros, fast), { 'content-encoding': 'br' }],
  }
  const rows = {}
  for (const [name, input] of Object.entries(inputs)) {
    const { status, ms } = await send('/', ...input)
    rows[name] = { status, ms: Math.round(ms) }
  }
  console.table(rows)
}

async function declaredTypes(send) {
  const rows = {}
  for (const { name, path, make, status: expected } of HEAVY_BODIES) {
    const { status, ms } = await send(path, JSON.stringify(make()))
    if (status !== expected) throw new Error(`${name} was answered with ${status}`)
    rows[name] = { status, ms: Math.round(ms), 'within a second': ms < 1000 }
  }
  console.table(rows)
}

if (process.send) {
  await serve()
} else {
  // `node benchmarks/bodies.js types` runs the last table alone.
  if (process.argv[2] !== 'types') {
    await uploads()
    await withServer([], growth)
    await withServer(['--max-old-space-size=128'], refusals)
  }
  const typed = `${import.meta.dirname}/../test/programs/heavy-bodies/app.ts`
  await withServer(['--max-old-space-size=256', '--import', 'ingress/register'], declaredTypes, typed)
  process.exit()
}
