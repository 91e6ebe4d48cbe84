import ingress, { Context, HttpError, Route, UploadedFile } from 'ingress'
import type { Body, Cookie, Header, Int, Max, MinLength, Query, Uuid } from 'ingress'
import { Authenticate, authentication, type Principal } from 'ingress/auth'
import { describe, expect, it } from 'vitest'
import { recorder, serve, startError } from '../support/serve.ts'

const FORM = { 'content-type': 'application/x-www-form-urlencoded' }
const strict = (...controllers) =>
  ingress({ controllers, strict: true }).use(
    authentication(({ req }) => (req.headers.authorization ? { id: req.headers.authorization } : undefined)),
  )
const problemsOf = async (app) =>
  (await startError(app)).problems.map(({ code, subject, message }) => `${code} ${subject}: ${message}`)

class Isbn {
  constructor(readonly digits: string) {}
  static async convert(value: unknown) {
    if (value === 'gone') throw new HttpError(404, 'Gone')
    if (!/^\d+$/.test(String(value))) throw new Error('must be digits')
    return new Isbn(String(value))
  }
}
class Agent {
  static extractValue = (context: Context) => context.req.headers['user-agent']
}
class Nobody {}
interface Search {
  q?: string
  max?: number
  open?: boolean
  id?: Int[]
  filter?: { city: string; zip?: Int }
  sort?: { by: 'name' | 'age'; up?: boolean }[]
  'page[size]'?: Int
  until?: Date | null
}
interface Tenanted extends Context {
  tenant?: string
}

class Sources {
  @Route.Get('path/:id/:isbn') path(id: Int, isbn: Isbn) {
    return [id, isbn.digits]
  }
  @Route.Get('query') query(n: Int & Max<9>, page?: number, loud = false, ids: Set<Uuid> = new Set(), isbns?: Isbn[]) {
    return { n, page, loud, ids, isbns }
  }
  @Route('search', 'GET', 'POST') search(search: Search): unknown {
    return search
  }
  @Route.Get('named') named(filter?: Query<{ city: string }>, flat?: Query<string, 'filter[raw]'>, id?: Int[]) {
    return { filter, flat, id }
  }
  @Route.Get('marked') marked(
    apiKey: Header<string & MinLength<2>>,
    tags: Header<Int[] | undefined, 'X-Tags'>,
    theme: Cookie<'dark' | 'light'> = 'light',
    anything: Query<any> = 'none',
    count: Query<number | null, 'c'> = 1,
  ) {
    return [apiKey, tags, theme, anything, count]
  }
  @Route.Get('context') context(
    a: Context,
    b: Tenanted,
    c: Pick<Context, 'path'>,
    d: Context & { x?: 1 },
    e: any,
    f: unknown,
    g,
  ) {
    return [a, b, c, d, e, f, g].map((one) => one instanceof Context)
  }
  @Route.Get('me') @Authenticate({ optional: true }) me(
    a: Principal | undefined,
    b: Readonly<Principal>,
    c: Principal,
    agent: Agent,
    nobody?: Nobody,
  ) {
    return [a?.id, b.id, c.id, agent, nobody]
  }
  @Route.Post('raw') raw(bytes: Body<Buffer>, text: Body<string>) {
    return [bytes.length, text]
  }
  @Route.Post('upload') async upload(
    cover: UploadedFile,
    extras: UploadedFile[] | undefined,
    book: { title: string; meta?: { pages: Int } },
  ) {
    return [await cover.text(), extras?.length, book]
  }
  @Route.Post('album') async album(album: { name: string; photos: UploadedFile[] }) {
    return [album.name, ...(await Promise.all(album.photos.map((photo) => photo.text())))]
  }
}

const UUID = '123e4567-e89b-12d3-a456-426614174000'

it.each([
  ['/path/7/12', [7, '12']],
  ['/path/1.5/x', ['id', 'isbn']],
  ['/query?n=3', { n: 3, loud: false, ids: [] }],
  [
    `/query?n=3&page=2&loud&ids=${UUID.toUpperCase()}&ids=${UUID}&isbns=1`,
    { n: 3, page: 2, loud: true, ids: [UUID], isbns: [{ digits: '1' }] },
  ],
  ['/query?n=10&page=x&loud=maybe&ids=1&isbns=1&isbns=x', ['n', 'page', 'loud', 'ids[0]', 'isbns[1]']],
  ['/query?n=1&n=2', ['n']],
  ['/search', {}],
  ['/search?max=&q=&open&other=1&until=', { q: '', open: true, until: null }],
  ['/search?filter[city]=Oslo&filter[zip]=150&filter[x]=1', { filter: { city: 'Oslo', zip: 150 } }],
  ['/search?id[1]=2&id[0]=1&page[size]=5', { id: [1, 2], 'page[size]': 5 }],
  ['/search?id=1', { id: [1] }],
  ['/search?id[]=1&id[]=2', { id: [1, 2] }],
  ['/search?sort[0][by]=age&sort[0][up]&sort[1][by]=name', { sort: [{ by: 'age', up: true }, { by: 'name' }] }],
  ['/search?sort[0][by]=size&filter[zip]=x&max=1&max=2', ['max', 'filter.city', 'filter.zip', 'sort[0].by']],
  ['/search?id[999999999]=1', ['id']],
  ['/search?id=1&id[0]=1', ['id']],
  ['/search?id[a]=1', ['id']],
  ['/search?filter[__proto__][city]=x', ['filter']],
  ['/search?filter[city][deeper]=x', ['filter']],
  ['/search?sort[][by]=age', ['sort']],
  ['/named?filter[city]=Oslo&filter[raw]=1&id[0]=4', { filter: { city: 'Oslo' }, flat: '1', id: [4] }],
  ['/named?filter[raw]=1', { flat: '1' }],
  ['/context', Array(7).fill(true)],
])('reads %s', async (path, expected) => {
  const { status, body } = await (await serve(strict(Sources))).request(path)
  expect(status === 400 ? body.errors.map(({ name }) => name) : body).toEqual(expected)
})

it('reads a form as it reads a query, and leaves the flat ones as they were sent', async () => {
  let flat
  const app = strict(Sources).use(async (context, next) => {
    await next()
    flat = [{ ...context.query }, { ...(context.requestBody as object) }]
  })
  const { body } = await (await serve(app)).post('/search?a[b]=1', 'filter[city]=Oslo&id[0]=1&max=', FORM)
  expect(body).toEqual({ filter: { city: 'Oslo' }, id: [1] })
  expect(flat).toEqual([{ 'a[b]': '1' }, { 'filter[city]': 'Oslo', 'id[0]': '1', max: '' }])
})

it('takes what a marker names', async () => {
  const { request } = await serve(strict(Sources))
  const headers = { 'api-key': 'ab', 'x-tags': '1, 2', cookie: 'theme=dark' }
  expect((await request('/marked?anything=x&c=', { headers })).body).toEqual(['ab', [1, 2], 'dark', 'x', null])
  expect((await request('/marked', { headers: { 'api-key': 'ab' } })).body).toEqual(['ab', null, 'light', 'none', 1])
  expect((await request('/marked', { headers: { 'api-key': 'a', cookie: 'theme=red' } })).body.errors).toEqual([
    { in: 'header', name: 'api-key', message: 'must be at least 2 characters long, got "a"' },
    { in: 'cookie', name: 'theme', message: 'must be one of "dark", "light", got "red"' },
  ])
})

it('injects a provided class however its type is spelled, and never lets a caller choose its id', async () => {
  const { request } = await serve(strict(Sources))
  const headers = { 'x-request-id': 'ann', 'user-agent': 'test' }
  expect((await request('/me', { headers })).body).toEqual([null, null, null, 'test', null])
  expect((await request('/me', { headers: { ...headers, authorization: 'bo' } })).body).toEqual([
    'bo',
    'bo',
    'bo',
    'test',
    null,
  ])
})

it("keeps a converter's own status, and gives raw bytes beside a parsed body", async () => {
  const { request, post } = await serve(strict(Sources))
  expect((await request('/query?n=1&isbns=1&isbns=gone&isbns=2')).status).toBe(404)
  expect((await post('/raw', '"abc"')).body).toEqual([5, 'abc'])
})

describe('a multipart form', () => {
  const send = async (path, entries) => {
    const body = new FormData()
    for (const [name, value] of entries) body.append(name, value)
    return (await (await serve(strict(Sources))).request(path, { method: 'POST', body })).body
  }
  const json = (text) => new Blob([text], { type: 'application/json' })

  it('fills files by name, and an object from its fields and its JSON parts', async () => {
    const parts = [
      ['cover', new File(['A'], 'a')],
      ['title', 'Emma'],
    ]
    expect(await send('/upload', [...parts, ['meta[pages]', '3']])).toEqual([
      'A',
      null,
      { title: 'Emma', meta: { pages: 3 } },
    ])
    expect(await send('/upload', [...parts, ['extras', json('{}')], ['meta', json('{"pages":4}')]])).toEqual([
      'A',
      1,
      { title: 'Emma', meta: { pages: 4 } },
    ])
    expect((await send('/upload', [...parts, ['meta', json('{')]])).errors).toMatchObject([
      { name: 'meta', message: expect.stringMatching(/not valid JSON/) },
    ])
  })

  it('fills the files inside an object, and refuses text in their place', async () => {
    expect(
      await send('/album', [
        ['name', 'x'],
        ['photos', json('1')],
      ]),
    ).toEqual(['x', '1'])
    expect(
      (
        await send('/album', [
          ['name', 'x'],
          ['photos', '/etc/passwd'],
        ])
      ).errors,
    ).toMatchObject([{ name: 'photos[0]' }])
  })
})

it('stops the start for what a client must not fill in, or what cannot be checked', async () => {
  class Plain {
    constructor(readonly a: string) {}
  }
  class Wrong<T> {
    @Route.Post('a') derived(_p: Partial<Principal>) {}
    @Route.Post('b') nested(_order: { lines: { by: Principal }[] }) {}
    @Route.Post('c') marked(_p: Body<Principal>) {}
    @Route.Post('d') twice(_a: { a: 1 }, _b: { b: 1 }) {}
    @Route.Get('e/:id') misspelt(_di: Int) {}
    @Route.Post('f') callable(_job: { hooks: { done: () => void }[] }) {}
    @Route.Post('g') open(_item: { value: T }) {}
    @Route.Post('h') deep(_item: { page: Query<number> }) {}
    @Route.Post('i') unprovided(_nobody: Nobody) {}
    @Route.Post('j') built(_plain: Body<Plain>) {}
    @Route.Get('k') tagged(_n: number & MinLength<1>) {}
    @Route.Get('l') header(_h: Header<{ a: string }>) {}
    @Route.Get('m') list(_rows: { a: string }[]) {}
    @Route.Post('n') platform(_value: { at: URL; later: Promise<string> }) {}
    @Route.Post('o') context(_value: { context: Context }) {}
    @Route.Get('p/:_id?') optional(_id: Int) {}
  }
  expect(await problemsOf(strict(Wrong))).toEqual(
    [
      /^ROUTE_INVALID Wrong.derived.* fill in Principal/,
      /^ROUTE_INVALID Wrong.nested.* _order.lines\[\].by would let a client fill in Principal/,
      /^ROUTE_INVALID Wrong.marked.* fill in Principal/,
      /^ROUTE_INVALID Wrong.twice: _a and _b would each take the whole body/,
      /^ROUTE_UNKNOWN_PARAM Wrong.misspelt.* has :id, which no parameter takes/,
      /^ROUTE_NO_CONVERTER Wrong.callable, parameter 0 \(body\).* at sources.test.ts:\d+, _job.hooks\[\].done cannot be checked: it is a function/,
      /^ROUTE_NO_CONVERTER Wrong.open.* _item.value cannot be checked: T is an open type parameter/,
      /^ROUTE_NO_CONVERTER Wrong.deep.* _item.page cannot be checked: a marker/,
      /^DI_MISSING_PROVIDER Wrong.unprovided.* Nobody provides Nobody/,
      /^ROUTE_NO_CONVERTER Wrong.built.* whose constructor takes arguments/,
      /^ROUTE_NO_CONVERTER Wrong.tagged.* MinLength does not apply/,
      /^ROUTE_NO_CONVERTER Wrong.header.* one header value/,
      /^ROUTE_NO_CONVERTER Wrong.list.* whole query/,
      /^ROUTE_NO_CONVERTER Wrong.platform.* _value.at is a URL, which nothing converts/,
      /^ROUTE_NO_CONVERTER Wrong.platform.* _value.later is a Promise/,
      /^ROUTE_INVALID Wrong.context.* fill in Context/,
      /^ROUTE_INVALID Wrong.optional.* may be absent/,
    ].map((pattern) => expect.stringMatching(pattern)),
  )
})

it('binds objects under standard decorators without strict, and cuts no answer', async () => {
  class Loose {
    @Route.Post() add(book: { title: string }): { title: string } {
      return Object.assign(book, { more: 1 })
    }
  }
  const { logger, logs } = recorder()
  const { post } = await serve(ingress({ controllers: [Loose], logger }))
  expect([(await post('/', '{"title":"a","admin":true}')).body, logs]).toEqual([{ title: 'a', more: 1 }, []])
})
