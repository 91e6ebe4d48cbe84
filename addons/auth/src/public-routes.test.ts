import ingress, { Route } from 'ingress'
import { Authenticate, authentication, Authorize, bearer, Principal, Public, signToken } from 'ingress/auth'
import { openapiDocument } from 'ingress/openapi'
import { describe, expect, it } from 'vitest'
import { ENGINES, serveOn } from '../../../test/support/engines.ts'
import { startError } from '../../../test/support/serve.ts'

const secret = 'a secret of at least thirty-two bytes'

describe.each(['HTTP/1.1', 'app.fetch'])('on %s', (name) => {
  const on = (options, ...uses) => serveOn(ENGINES[name], options, ...uses)

  describe('Public', () => {
    @Authenticate()
    class Routes {
      @Route('open', 'GET', 'POST') @Public() open(principal: Principal) {
        return [principal.id ?? 'nobody']
      }
      @Route.Put('open') put() {}
      @Route.Get('shut') shut() {}
      @Route.Get('roles') @Public() @Authorize('admin') roles() {}
      @Route.Get('admin/a') @Public() admin() {}
    }
    const detours = (context, next) => {
      if (context.query.to) context.path = context.query.to
      return context.query.instead ? void (context.body = 'a secret') : next()
    }
    const start = () =>
      on(
        { controllers: [Routes] },
        authentication(bearer({ secret })),
        Authenticate(),
        ['/admin', Authorize()],
        detours,
      )

    it.each([
      ['GET /open', 200],
      ['HEAD /%6Fpen', 200],
      ['PUT /open', 401],
      ['GET /shut', 401],
      ['GET /none', 401],
      ['GET /roles', 401],
      ['GET /admin/a', 401],
      ['GET /open?to=/shut', 401],
      ['GET /open?instead=1', 401],
    ])('gives %s a %i with no token', async (line, status) => {
      const [method, path] = line.split(' ')
      expect((await (await start()).ask(path, { method })).status).toBe(status)
    })

    it('still knows a caller whose token holds, and lets in one whose token does not', async () => {
      const { ask, app } = await start()
      const as = async (expiresIn) => ({
        headers: { authorization: `Bearer ${await signToken({ sub: 7 }, { secret, expiresIn })}` },
      })
      expect([(await ask('/open', await as('1h'))).body, (await ask('/open', await as(-1))).body]).toEqual([
        ['7'],
        ['nobody'],
      ])
      const { get, put } = openapiDocument(app).paths['/open']
      expect([get.security, put.security.length]).toEqual([undefined, 1])
    })
  })
})

it('stops the start for a method that is both public and not', async () => {
  class Torn {
    @Route.Get() @Authenticate() @Public() show() {}
  }
  expect((await startError(ingress(Torn).use(authentication(bearer({ secret }))))).message).toContain(
    'both @Authenticate and @Public',
  )
})
