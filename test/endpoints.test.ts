import { readFileSync } from 'node:fs'
import ingress, { endpoint, HttpError, Int, OnError, optional, ParseBody, UploadedFile } from 'ingress'
import { expect, it } from 'vitest'
import { z } from 'zod'
import { sh } from './support/install.ts'
import { serve, startError } from './support/serve.ts'

it('converts, injects and guards as a controller does', async () => {
  const save = endpoint.put(
    'shops/:shop/books/:id',
    {
      params: { id: Int },
      query: { size: optional(Int, 20), ids: optional({ type: [Int], separator: ',' }) },
      headers: { 'X-When': optional(Date) },
      body: z.object({ title: z.string() }),
      inject: { name: 'name' },
      status: 201,
      use: [ParseBody({ maxBytes: 20 }), ({ query }, next) => (query.no ? Promise.reject(new HttpError(403)) : next())],
    },
    ({ params, query, headers, cookies, body, context }, { name }) => [
      params,
      query,
      headers,
      { ...cookies },
      body,
      name,
      context.method,
    ],
  )
  const { app, request } = await serve(
    ingress({ endpoints: [save], services: [{ provide: 'name', useValue: 'n' }], router: { baseUrl: 'api' } }),
  )
  const put = (path, body = '{"title":"t"}') =>
    request(`/api/shops/s/books/${path}`, {
      method: 'PUT',
      body,
      headers: { 'content-type': 'application/json', 'x-when': '2024-01-01', cookie: 'a=1' },
    })

  expect(await put('1?ids=1,2')).toMatchObject({
    status: 201,
    body: [
      { shop: 's', id: 1 },
      { size: 20, ids: [1, 2] },
      { 'X-When': '2024-01-01T00:00:00.000Z' },
      { a: '1' },
      { title: 't' },
      'n',
      'PUT',
    ],
  })
  expect((await put('x?size=y', '{}')).body.errors.map(({ name }) => name)).toEqual(['id', 'size', 'title'])
  expect([(await put('1?no=1')).status, (await put('1', ' '.repeat(21))).status]).toEqual([403, 413])
  expect(app.routes).toMatchObject([{ method: 'PUT', path: '/api/shops/:shop/books/:id', status: 201 }])
})

it('takes files, an optional body, and error handlers', async () => {
  const handled = OnError((context) => Object.assign(context, { body: 'handled', error: null }))
  const { request } = await serve(
    ingress({
      endpoints: [
        endpoint.post('upload', { body: { photo: UploadedFile, year: Int } }, async ({ body }) => [
          await body.photo.text(),
          body.year,
        ]),
        endpoint.post('maybe', { body: optional(Object) }, ({ body }) => [body === undefined]),
        endpoint.get('fail', { use: handled }, () => Promise.reject(new Error('no'))),
      ],
    }),
  )
  const body = new FormData()
  body.set('photo', new Blob(['abc']))
  body.set('year', '1')
  expect((await request('/upload', { method: 'POST', body })).body).toEqual(['abc', 1])
  expect([(await request('/maybe', { method: 'POST' })).body, (await request('/fail')).text]).toEqual([
    [true],
    'handled',
  ])
})

it('is checked at the start, with its own line', async () => {
  class Opaque {}
  const wrong = endpoint.get(
    '/:id',
    { params: { key: Int }, query: { q: Opaque }, inject: { shelf: Opaque } },
    () => {},
  )
  const { problems } = await startError(ingress({ endpoints: [wrong, endpoint.get('/:other', () => {}), {}] }))
  expect(problems.map(({ code }) => code)).toEqual([
    'DI_MISSING_PROVIDER',
    'ROUTE_UNKNOWN_PARAM',
    'ROUTE_NO_CONVERTER',
    'ROUTE_DUPLICATE',
    'ROUTE_INVALID',
  ])
  expect(problems[0]).toMatchObject({
    subject: 'GET /:id -> Opaque',
    site: expect.stringContaining('endpoints.test.ts'),
  })
  expect(() => endpoint.get('/', { querry: {} }, () => {})).toThrow('no option "querry"')
})

it('runs under plain node, and as TypeScript under tsx', { tags: ['slow'] }, async () => {
  const expected = '{"title":"Emma","loud":true}\n'
  expect(await sh('node test/programs/endpoints.js')).toBe(expected)
  expect(await sh('npx tsx --tsconfig examples/tsconfig.json test/programs/endpoints-typed.ts')).toBe(expected)
})

it('infers its types, so that a wrong use does not compile', { tags: ['slow'], timeout: 120_000 }, async () => {
  const flags = '--ignoreConfig --noEmit --strict --module nodenext --types node --skipLibCheck'
  expect(await sh(`npx tsc ${flags} test/programs/endpoint-types.ts test/programs/endpoints-typed.ts`)).toBe('')
})

it('loads no addon, and no dependency of one, with the package itself', async () => {
  const hooks = `import { writeSync } from 'node:fs'; export const load = (url, context, next) => (writeSync(1, url + ' '), next(url, context))`
  const script = `require('node:module').register('data:text/javascript,${encodeURIComponent(hooks).replaceAll("'", '%27')}'); import('./test/programs/endpoints.js').then(() => console.log(' ' + Object.keys(require.cache).join(' ')))`
  const loaded = (await sh(`node -e "${script}"`)).split(/\s+/)
  const packages = new Set(loaded.flatMap((path) => /node_modules\/([^/]+)/.exec(path)?.[1] ?? []))
  expect([...packages].toSorted()).toEqual(['cookie', 'injection-js', 'reflect-metadata'])
  const chunks = loaded.filter((url) => /^file:.*\/dist\//.test(url) && !url.includes('node_modules'))
  const source = chunks.map((url) => readFileSync(new URL(url), 'utf8')).join('')
  expect(source).toContain('#region packages/router')
  expect(source).not.toMatch(/#region (addons|packages\/cli)/)
})
