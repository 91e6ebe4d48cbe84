import Fastify from 'fastify'
import { extras, five, ordersFor, ready, receipt } from './work.js'

const object = (types) => ({
  type: 'object',
  properties: Object.fromEntries(Object.entries(types).map(([name, type]) => [name, { type }])),
  required: Object.keys(types),
})
const answers = (types) => ({ response: { 200: object(types) } })
const params = object({ id: 'integer' })
const schema = {
  params,
  querystring: object({ limit: 'integer', open: 'boolean' }),
  ...answers({
    user: 'integer',
    limit: 'integer',
    open: 'boolean',
    total: 'integer',
    currency: 'string',
    caller: 'string',
  }),
}
const line = object({ sku: 'string', name: 'string', count: 'integer', price: 'number' })
const order = object({ customer: 'string', lines: 'array' })
line.properties.count.minimum = order.properties.customer.minLength = 1
order.properties.lines.items = line

const list = ({ headers, params: { id }, query }) => ordersFor(headers).list(id, query.limit, query.open)

const app = Fastify()
app.get('/json', { schema: answers({ hello: 'string' }) }, () => ({ hello: 'world' }))
app.get('/users/:id/orders', { schema }, list)
app.get('/chain/:id/orders', { schema, onRequest: five(() => async () => {}) }, list)
app.post('/orders', { schema: { body: order, ...answers({ customer: 'string', lines: 'integer' }) } }, ({ body }) =>
  receipt(body),
)
for (const path of extras) app.get(path, { schema: { params } }, (request) => ({ id: request.params.id }))

await app.listen({ port: 0, host: '127.0.0.1' })
ready(app.server.address().port)
