import ingress, { endpoint, Int, ParseBody, Route, type Cookie, type Header, type Query } from 'ingress'
import { Authenticate, apiKey, authentication, basic } from 'ingress/auth'
import { Doc, openapi } from 'ingress/openapi'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import { validDocument } from '../support/document.ts'
import { recorder, serve } from '../support/serve.ts'

const DEEP = { style: 'deepObject', explode: true }

interface Place {
  city: string
}

class Inputs {
  @Route.Get('union') union(f?: Query<{ a: string } | { b: string }>) {
    return { f }
  }
  @Route.Get('nullable') nullable(f: Query<Place | null>) {
    return { f }
  }
  @Route.Get('objects') objects(f: Query<Place[]>) {
    return { f }
  }
  @Route.Get('whole') whole(query: { f: Place | null }) {
    return query
  }
  @Route.Get('ids/:ids') path(ids: Int[]) {
    return ids
  }
  @Route.Get('cookie') cookie(ids: Cookie<Int[]>) {
    return ids
  }
  @Route.Post('form') @ParseBody({ allow: 'application/x-www-form-urlencoded' }) form(body: { at: Place; n: Int[] }) {
    return body
  }
  @Route.Post('fields') fields(@Route.Body('at') at: Place, @Route.Body('n', { separator: ',' }) n: Int[]) {
    return { at, n }
  }
}

const endpoints = [
  endpoint.get(
    'schema',
    { query: { f: z.union([z.object({ a: z.string() }), z.object({ b: z.string() })]) } },
    ({ query }) => query,
  ),
  endpoint.get('commas/:ids', { params: { ids: { type: [Int], separator: ',' } } }, ({ params }) => params.ids),
  endpoint.get('crumbs', { cookies: { ids: { type: [Int], separator: ',' } } }, ({ cookies }) => cookies.ids),
]

describe('an input', () => {
  const start = async () => {
    const { app, request } = await serve(ingress({ controllers: [Inputs], endpoints, strict: true }))
    return { request, paths: (await validDocument(app)).paths }
  }

  it.each([
    ['/union', 'f[b]=1', { b: '1' }],
    ['/nullable', 'f[city]=Oslo', { city: 'Oslo' }],
    ['/objects', 'f[0][city]=Oslo', [{ city: 'Oslo' }]],
    ['/whole', 'f[city]=Oslo', { city: 'Oslo' }],
    ['/schema', 'f[a]=1', { a: '1' }],
  ])('with objects in it is a deepObject at %s', async (path, query, f) => {
    const { request, paths } = await start()
    expect(paths[path].get.parameters).toMatchObject([{ name: 'f', ...DEEP }])
    expect((await request(`${path}?${query}`)).body).toEqual({ f })
  })

  it.each([
    ['/ids/{ids}', { schema: { type: 'integer' } }, '/ids/1', '', [1]],
    ['/cookie', { schema: { type: 'integer' } }, '/cookie', 'ids=1', [1]],
    ['/commas/{ids}', { schema: { type: 'array' } }, '/commas/1,2', '', [1, 2]],
    ['/crumbs', { schema: { type: 'array' }, style: 'form', explode: false }, '/crumbs', 'ids=1,2', [1, 2]],
  ])('that is a list is described as %s reads it', async (template, parameter, path, cookie, ids) => {
    const { request, paths } = await start()
    expect(paths[template].get.parameters).toMatchObject([parameter])
    expect((await request(path, { headers: { cookie } })).body).toEqual(ids)
  })

  it.each([
    ['/form', { at: DEEP }, 'at[city]=Oslo&n=1&n=2'],
    ['/fields', { at: DEEP, n: { style: 'form', explode: false } }, 'at[city]=Oslo&n=1,2'],
  ])('in the form of %s has its encoding', async (path, encoding, body) => {
    const { request, paths } = await start()
    const type = 'application/x-www-form-urlencoded'
    expect(paths[path].post.requestBody.content[type].encoding).toEqual(encoding)
    const answer = await request(path, { method: 'POST', body, headers: { 'content-type': type } })
    expect(answer.body).toEqual({ at: { city: 'Oslo' }, n: [1, 2] })
  })
})

describe('a header that tools ignore as a parameter', () => {
  class Headers {
    @Route.Get('required') required(_token: Header<string, 'Authorization'>, _team: Header<string, 'x-team'>) {}
    @Route.Get('optional') optional(_token?: Header<string, 'authorization'>) {}
    @Route.Get('media') media(_accept: Header<string, 'accept'>, _type: Header<string, 'content-type'>) {}
    @Route.Get('guarded') @Authenticate() guarded(_token: Header<string, 'authorization'>) {}
  }

  it.each([
    ['/required', ['x-team'], [{ authorization: [] }]],
    ['/optional', undefined, [{}, { authorization: [] }]],
    ['/media', undefined, undefined],
    ['/guarded', undefined, [{ basic: [] }, { apiKey: [], authorization: [] }]],
  ])('is none at %s', async (path, names, security) => {
    const verify = () => false
    const { paths, components } = await validDocument(
      ingress(Headers).use(authentication(basic({ verify }), apiKey({ verify }))),
    )
    expect([paths[path].get.parameters?.map(({ name }) => name), paths[path].get.security]).toEqual([names, security])
    expect(components.securitySchemes.authorization).toEqual({ type: 'apiKey', in: 'header', name: 'Authorization' })
  })
})

describe('a route that OpenAPI 3.1 has no place for', () => {
  const start = async (controller) => {
    const { logger, logs } = recorder()
    const app = ingress({ controllers: [controller], logger, strict: true })
    await serve(app.use(openapi({ title: 'a', version: '1', docs: false })))
    return {
      warnings: logs.filter(({ level }) => level === 'warn').map(({ msg }) => msg),
      ...(await validDocument(app)),
    }
  }

  it.each(['QUERY', 'PROPFIND'])('is described in an extension and logged, for the method %s', async (method) => {
    class Search {
      @Route('search', method) find(_text: string) {}
    }
    const { paths, warnings } = await start(Search)
    expect(paths['/search']['x-oai-additionalOperations'][method].parameters).toMatchObject([{ name: '_text' }])
    expect(warnings).toEqual([expect.stringContaining(`Search.find (${method} /search)`)])
  })

  it.each([
    ['b/:id(^\\d+$)', 'b/:slug', 'GET'],
    ['b/*', 'b/:slug', 'GET'],
    ['b/:id(^\\d+$)', 'b/:slug', 'ALL'],
  ])('is logged where %s and %s are one path, for %s', async (first, second, method) => {
    class Twins {
      @Route.Get(first) first() {}
      @Route(second, method) second() {}
    }
    expect((await start(Twins)).warnings).toEqual([expect.stringMatching(/Twins.second .* left out .*Twins.first/)])
  })

  it('is not logged if it is hidden, or takes only the methods that others leave', async () => {
    class Quiet {
      @Route.Get('b/:id(^\\d+$)') first() {}
      @Route.Get('b/:slug') @Doc({ hidden: true }) second() {}
      @Route.Get('c/:id') own() {}
      @Route('c/:key', 'ALL') others() {}
    }
    expect((await start(Quiet)).warnings).toEqual([])
  })
})
