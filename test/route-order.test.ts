import ingress, { Route, Router } from 'ingress'
import { expect, it } from 'vitest'
import { serve } from './support/serve.ts'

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
