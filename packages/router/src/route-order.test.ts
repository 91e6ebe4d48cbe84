import ingress, { endpoint, Route, Router, Server } from 'ingress'
import { Guard } from 'ingress/auth'
import { expect, it } from 'vitest'
import { serve } from '../../../test/support/serve.ts'

it('names in routeFor the route that a request reaches, when a later router runs first', async () => {
  class Earlier {
    @Route('/page', 'GET')
    page() {
      return 'Earlier.page'
    }
  }
  class Later {
    @Route('/page', 'GET')
    page() {
      return 'Later.page'
    }
  }
  const app = ingress({ logger: false })
    .use(new Router({ controllers: [Earlier] }))
    .use(Object.assign(new Router({ controllers: [Later] }), { runsFirst: true }))
  const { request } = await serve(app)

  expect((await request('/page')).text).toBe('Later.page')
  expect(app.routeFor('GET', '/page')?.handler).toBe('Later.page')
})

const routerAt = (path) => new Router({ endpoints: [endpoint.get(path, () => 'open')] })
class Nobody {
  allow = () => false
}
const nobody = () => Guard(Nobody)
const singletons = [Nobody]

it.each([
  ['after the guard', () => ingress({ singletons }).use(nobody()).use(routerAt('page')), true],
  ['that is the app’s own', () => ingress({ singletons, endpoints: routerAt('page').endpoints }).use(nobody()), true],
  ['before the guard', () => ingress({ singletons }).use(routerAt('page')).use(nobody()).use(routerAt('other')), false],
  [
    'that runs first',
    () =>
      ingress({ singletons })
        .use(nobody())
        .use(routerAt('other'))
        .use(Object.assign(routerAt('page'), { runsFirst: true })),
    false,
  ],
  [
    'in an app mounted after the guard',
    () =>
      ingress({ singletons })
        .use(nobody())
        .use(new Server().use(routerAt('page'))),
    true,
  ],
  [
    'in an app mounted before the guard',
    () =>
      ingress({ singletons })
        .use(new Server().use(routerAt('page')))
        .use(nobody())
        .use(routerAt('other')),
    false,
  ],
])('lists a guard over a route only if it runs, for a router %s', async (_name, make, isGuarded) => {
  const { app, request } = await serve(make())

  expect((await request('/page')).status).toBe(isGuarded ? 403 : 200)
  expect(app.routeFor('GET', '/page').outerAnnotations()).toHaveLength(isGuarded ? 1 : 0)
  expect(app.check()).toEqual([])
})

it.each([
  ['a bare server', (options) => new Server(options).use(routerAt('page')).use(nobody())],
  ['the preset', (options) => ingress(options).use(routerAt('page')).use(nobody())],
  ['a prefix', (options) => ingress(options).use(routerAt('page')).use('/page', nobody())],
  [
    'a mounted app',
    (options) =>
      ingress(options)
        .use(new Server().use(routerAt('page')))
        .use(nobody()),
  ],
])('warns of a guard that comes after all the routes, with %s', (_name, make) => {
  expect(make({ singletons, logger: false }).check()).toMatchObject([
    { code: 'ROUTE_INVALID', subject: 'GET /page', message: expect.stringContaining('never runs for it') },
  ])
  expect(() => make({ singletons, strict: true }).check()).toThrow('never runs for it')
})

it('does not warn of a late guard under another prefix', () => {
  expect(ingress({ singletons }).use(routerAt('page')).use('/admin', nobody()).check()).toEqual([])
})
