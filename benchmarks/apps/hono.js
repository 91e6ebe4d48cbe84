import { Hono } from 'hono'
import { extras, five, listOrders, ready, receipt, serveOnBun } from './work.js'

const list = (c) =>
  c.json(
    listOrders({ 'x-caller': c.req.header('x-caller') }, c.req.param('id'), c.req.query('limit'), c.req.query('open')),
  )

const app = new Hono()
app.get('/json', (c) => c.json({ hello: 'world' }))
app.get('/users/:id/orders', list)
app.get('/chain/:id/orders', ...five(() => async (_c, next) => void (await next())), list)
// zod is loaded by the first POST, so that it is not counted in the time to the first answer.
let schema
app.post('/orders', async (c) =>
  c.json(receipt((schema ??= await import('./schema.js')).Order.parse(await c.req.json()))),
)
for (const path of extras) app.get(path, (c) => c.json({ id: c.req.param('id') }))

if (globalThis.Bun) serveOnBun({ fetch: app.fetch })
else
  (await import('@hono/node-server')).serve({ fetch: app.fetch, port: 0, hostname: '127.0.0.1' }, ({ port }) =>
    ready(port),
  )
