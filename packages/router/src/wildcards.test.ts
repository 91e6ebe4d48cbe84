import ingress, { endpoint } from 'ingress'
import { describe, expect, it } from 'vitest'
import { head, serve } from '../../../test/support/serve.ts'

const refuse = () => false
const docs = (path = 'docs/*') => ({ endpoints: [endpoint.get(path, ({ params }) => params['*'])] })

const apps = {
  'a guard on a prefix': () => ingress(docs()).use('/docs/private', refuse),
  "a guard of the app's host": () =>
    ingress()
      .use('/docs/private', refuse)
      .use('/docs', ingress(docs('*'))),
  'a guard inside a mounted app': () => ingress().use('/docs', ingress(docs('*')).use('/private', refuse)),
  'a guarded route': () =>
    ingress(docs()).use({ endpoints: [endpoint.get('docs/private/*', { use: refuse }, () => 'private')] }),
}

describe.each(Object.entries(apps))('a wildcard beside %s', (_name, make) => {
  it.each([
    ['/docs/private/plan', 403],
    ['/docs/private%2Fplan', 404],
    ['/docs/private%2fplan', 404],
    ['/docs/private%5Cplan', 404],
    ['/docs//private/plan', 404],
    ['/docs/x/../private/plan', 404],
    ['/docs/x/%2e%2E/private/plan', 404],
    ['/docs/./private/plan', 404],
    ['/docs/x%2F..%2Fprivate/plan', 404],
    ['/docs/../secret', 404],
    ['/docs/@scope%2Fname', 200],
    ['/docs/https://a.example/b', 200],
    ['/docs/private..plan/.hidden', 200],
  ])('answers %s with %i', async (path, status) => {
    const client = await (await serve(make())).open()
    client.send(head(`GET ${path}`))
    expect(await client.until(/\r\n\r\n/)).toMatch(`HTTP/1.1 ${status} `)
  })
})
