import { Elysia, t } from 'elysia'
import { extras, five, listOrders, ready, receipt } from './work.js'

// Its coercing types bring defaults, which cost time and fail on Bun's own path parameters. So it converts by hand.
const count = t.Number({ multipleOf: 1, minimum: 1 })
const line = t.Object({ sku: t.String(), name: t.String(), count, price: t.Number() })
const order = t.Object({ customer: t.String({ minLength: 1 }), lines: t.Array(line) })
const list = ({ request, params, query }) =>
  listOrders({ 'x-caller': request.headers.get('x-caller') }, params.id, query.limit, query.open)

const app = new Elysia({ precompile: true })
  .get('/json', () => ({ hello: 'world' }))
  .get('/users/:id/orders', list)
  .get('/chain/:id/orders', list, { beforeHandle: five(() => async () => {}) })
  .post('/orders', ({ body }) => receipt(body), { body: order })
for (const path of extras) app.get(path, ({ params: { id } }) => ({ id }))

app.listen({ port: 0, hostname: '127.0.0.1' }, ({ port }) => ready(port))
