import ingress, { endpoint } from 'ingress'
import { Upgrade, websockets } from 'ingress/ws'
import { expect, it } from 'vitest'
import { serve } from '../../../test/support/serve.ts'
import { dial } from '../../../test/support/sockets.ts'

const PROXIED = { host: 'inner:3000', 'x-forwarded-host': 'shop.example' }

it.each([
  [1, 'https://shop.example', PROXIED, 101],
  [
    1,
    'https://shop.example',
    { ...PROXIED, 'x-forwarded-host': 'Shop.example:443', 'x-forwarded-proto': 'https' },
    101,
  ],
  [1, 'http://shop.example:8080', { ...PROXIED, host: 'shop.example:8080' }, 101],
  [1, 'http://shop.example', { ...PROXIED, 'x-forwarded-proto': 'https' }, 403],
  [1, 'https://shop.example:8443', PROXIED, 403],
  [1, 'http://inner:3000', PROXIED, 403],
  [false, 'https://shop.example', PROXIED, 403],
  [false, 'http://inner:3000', PROXIED, 101],
])('under trustProxy %s, answers the origin %s and %j with %i', async (trustProxy, origin, headers, status) => {
  const accept = endpoint.upgrade('/', { inject: { upgrade: Upgrade } }, async (_input, { upgrade }) => {
    await upgrade.accept()
  })
  const { app } = await serve(ingress({ endpoints: [accept], trustProxy }).use(websockets()))
  const outcome = await dial(app.url, { origin, headers }).then(
    () => 101,
    (refusal) => refusal.status,
  )
  expect(outcome).toBe(status)
})
