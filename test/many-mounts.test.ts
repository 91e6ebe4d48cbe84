import ingress, { endpoint } from 'ingress'
import { Authenticate, apiKey, authentication } from 'ingress/auth'
import { expect, it } from 'vitest'

/** How often the start looks at one of the host's addons. */
async function looksWith(mounts) {
  let looks = 0
  const watched = new Proxy({ start() {} }, { get: (target, key) => ++looks && target[key] })
  const host = ingress()
    .use(watched)
    .use(authentication(apiKey({ verify: () => undefined })))
    .use('/app0', Authenticate())
  for (let at = 0; at < mounts; at++) host.use(`/app${at}`, ingress({ endpoints: [endpoint.get('/', () => at)] }))
  await host.start()
  const counted = looks
  expect(await (await host.fetch(new Request(`http://localhost/app${mounts - 1}`))).json()).toBe(mounts - 1)
  await host.close()
  return counted
}

it("goes through a host's addons no more often for more mounted apps", async () => {
  expect(await looksWith(200)).toBe(await looksWith(2))
})
