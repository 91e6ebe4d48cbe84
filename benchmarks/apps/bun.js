import { Order } from './schema.js'
import { extras, five, listOrders, receipt, serveOnBun } from './work.js'

function orders({ url, headers, params }) {
  const query = new URLSearchParams(url.slice(url.indexOf('?')))
  return listOrders({ 'x-caller': headers.get('x-caller') }, params.id, query.get('limit'), query.get('open'))
}

const chain = five(() => {}).reduce(
  (next) => async (work) => await next(work),
  (work) => work(),
)

serveOnBun({
  routes: {
    '/json': () => Response.json({ hello: 'world' }),
    '/users/:id/orders': (request) => Response.json(orders(request)),
    '/chain/:id/orders': async (request) => Response.json(await chain(() => orders(request))),
    '/orders': { POST: async (request) => Response.json(receipt(Order.parse(await request.json()))) },
    ...Object.fromEntries(extras.map((path) => [path, ({ params }) => Response.json(params)])),
  },
})
