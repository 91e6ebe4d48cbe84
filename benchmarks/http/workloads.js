const headers = { 'x-caller': 'bench' }
const orders = { user: 42, limit: 10, open: true, total: 420, currency: 'EUR', caller: 'bench' }
const lines = Array.from({ length: 14 }, (_, index) => ({
  sku: `SKU-${1000 + index}`,
  name: `Article number ${index}`,
  count: 2,
  price: 19.95,
}))

export const WORKLOADS = {
  json: { title: 'Small JSON', path: '/json', headers: {}, expected: { hello: 'world' } },
  graph: { title: 'Request graph', path: '/users/42/orders?limit=10&open=true', headers, expected: orders },
  post: {
    title: '1 KB POST',
    path: '/orders',
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify({ customer: 'bench', lines }),
    expected: { customer: 'bench', lines: 14 },
  },
  chain: { title: 'Five middleware', path: '/chain/42/orders?limit=10&open=true', headers, expected: orders },
}
