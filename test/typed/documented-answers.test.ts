import ingress, { endpoint, html, ParseBody, redirect, Reply, Route, sse, Use, type Format, type Int } from 'ingress'
import { Doc } from 'ingress/openapi'
import { RateLimit, rateLimit } from 'ingress/rate-limit'
import { file } from 'ingress/static'
import { view, views } from 'ingress/views'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import { lists, mediaTypesOf, validDocument } from '../support/document.ts'
import { writeFiles } from '../support/install.ts'
import { scratch, serve } from '../support/serve.ts'

const JSON_TYPE = ['application/json']
const TEXT = ['text/plain']
const PROBLEM = ['application/problem+json']

interface Book {
  title: string
}
type Key = string | number

class Money {
  toJSON(): string {
    return '1.50'
  }
}

let turn = 0
/** Each call takes the next of a handler's branches. */
const branch = (count: number): number => turn++ % count

class Answers {
  @Route.Get('redirect') redirect() {
    return redirect('/a')
  }
  @Route.Get('see-other') async seeOther() {
    return redirect('/a', 303)
  }
  @Route.Get('either-redirect') eitherRedirect() {
    if (branch(2)) return redirect('/a', 301)
    return redirect('/a', 308)
  }
  @Route.Get('any-redirect') anyRedirect() {
    return redirect('/a', 301 + branch(2))
  }
  @Route.Get('html') html() {
    return html`<p>a</p>`
  }
  @Route.Get('view') view() {
    return view('page')
  }
  @Route.Get('form') @Route.Status(422) form() {
    return branch(2) ? view('page') : redirect('/a', 303)
  }
  @Route.Get('mixed') mixed() {
    const book: Book = { title: 'a' }
    return [book, html`a`, redirect('/a'), undefined][branch(4)]
  }
  @Route.Get('file') file() {
    return file('package.json')
  }
  @Route.Get('events') events() {
    return sse([{ n: 1 }])
  }
  @Route.Get('reply') reply(): Reply {
    return html`a`
  }
  @Route.Get('response') response() {
    return new Response('a')
  }
  @Route.Get('generator') async *generator() {
    yield 'a'
  }
  @Route.Get('stamp') stamp(): string & Format<'date-time'> {
    return new Date(0).toISOString()
  }
  @Route.Get('date') date(): Date {
    return new Date(0)
  }
  @Route.Get('key') key(): Key {
    return branch(2) ? 'a' : 1
  }
  @Route.Get('literals') literals(): 'a' | 1 {
    return branch(2) ? 'a' : 1
  }
  @Route.Get('bigint') bigint(): bigint {
    return 1n
  }
  @Route.Get('money') money(): Money {
    return new Money()
  }
  @Route.Get('url') url(): URL | string {
    return branch(2) ? new URL('http://a.test') : 'a'
  }
  @Route.Get('documented') @Doc({ response: BigInt }) documented(): unknown {
    return 1n
  }
}

const endpoints = [
  endpoint.get('iso', { response: z.iso.datetime() }, () => new Date(0).toISOString()),
  endpoint.get('big', { response: BigInt }, () => 1n),
  endpoint.get('nullable', { response: z.string().nullable() }, () => (branch(2) ? 'a' : null)),
  endpoint.get('unsaid', () => (branch(2) ? html`a` : {})),
]

describe("a handler's answers", () => {
  const start = async () => {
    const folder = await scratch()
    await writeFiles(folder, { 'page.txt': '' })
    const engine = (_path, _data, done) => done(null, '<p>a</p>')
    return serve(ingress({ controllers: [Answers], endpoints, strict: true }).use(views({ folder, engine })))
  }

  it.each([
    ['/redirect', { 302: [] }],
    ['/see-other', { 303: [] }],
    ['/either-redirect', { 301: [], 308: [] }],
    ['/any-redirect', { '3XX': [] }],
    ['/html', { 200: ['text/html'] }],
    ['/view', { 200: ['text/html'] }],
    ['/form', { 303: [], 422: ['text/html'] }],
    ['/mixed', { 200: expect.arrayContaining(['application/json', 'text/html']), 204: [], 302: [] }],
    ['/file', { 200: ['*/*'], 206: ['*/*'], 304: [], 404: PROBLEM, 412: PROBLEM, 416: PROBLEM }],
    ['/events', { 200: ['text/event-stream'] }],
    ['/reply', { 200: ['*/*'] }],
    ['/response', { 200: ['*/*'] }],
    ['/generator', { 200: ['application/octet-stream'] }],
    ['/stamp', { 200: TEXT }],
    ['/date', { 200: JSON_TYPE }],
    ['/key', { 200: [...TEXT, ...JSON_TYPE] }],
    ['/literals', { 200: [...TEXT, ...JSON_TYPE] }],
    ['/bigint', { 200: JSON_TYPE }],
    ['/money', { 200: JSON_TYPE }],
    ['/url', { 200: [...TEXT, ...JSON_TYPE] }],
    ['/documented', { 200: JSON_TYPE }],
    ['/iso', { 200: TEXT }],
    ['/big', { 200: JSON_TYPE }],
    ['/nullable', { 200: TEXT, 204: [] }],
    ['/unsaid', { 200: [...JSON_TYPE, '*/*'] }],
  ])('are documented as %s sends them', async (path, expected) => {
    const { app, request } = await start()
    const { get } = (await validDocument(app)).paths[path]
    expect(mediaTypesOf(get)).toEqual(expected)
    for (let count = 0; count < 4; count++) expect(lists(get, await request(path))).toBe(true)
  })

  it('give each media type its own part of a union, in plain JSON Schema', async () => {
    const document = await validDocument((await start()).app)
    expect(document.paths['/key'].get.responses[200].content).toEqual({
      'text/plain': { schema: { type: 'string' } },
      'application/json': { schema: { type: 'number' } },
    })
    expect(document.paths['/mixed'].get.responses).toMatchObject({
      200: { content: { 'application/json': { schema: { $ref: '#/components/schemas/Book' } } } },
      302: { headers: { Location: {} } },
    })
    expect(JSON.stringify(document)).not.toContain('"x-')
  })

  it.each([
    [206, { range: 'bytes=0-1' }],
    [416, { range: 'bytes=99999999-' }],
    [412, { 'if-match': '"other"' }],
  ])("include a file's %i", async (status, headers) => {
    const { app, request } = await start()
    const answer = await request('/file', { method: 'HEAD', headers })
    expect([answer.status, lists((await validDocument(app)).paths['/file'].get, answer)]).toEqual([status, true])
  })
})

describe("ingress's own errors", () => {
  const ONCE = { limit: 1, windowMs: 60_000 }
  class Guarded {
    @Route.Get('own') @RateLimit(ONCE) own(): void {}
    @Route.Get('used') @Use(rateLimit(ONCE)) used(): void {}
    @Route.Get('under/it') under(): void {}
    @Route.Get('free') free(): void {}
    @Route.Get('csv') @Route.Produces('text/csv') csv(): string {
      return 'a'
    }
    @Route.Get('unread/:id') unread(): void {}
    @Route.Post('add') @ParseBody({ maxBytes: 20 }) add(_book: Book): void {}
    @Route.Get('shaped') @Doc({ responses: { 400: z.object({ why: z.string() }) } }) shaped(_n: Int): void {}
  }
  const make = () =>
    ingress({
      controllers: [Guarded],
      endpoints: [endpoint.get('end', { use: rateLimit(ONCE) }, () => {})],
      strict: true,
    })
      .use('/under', rateLimit(ONCE))
      .use('/in', rateLimit(ONCE))
      .use('/in', ingress({ endpoints: [endpoint.get('a', () => {})] }))
  const posting = (type, body) => ({ method: 'POST', headers: { 'content-type': type }, body })

  it.each([
    [429, '/own'],
    [429, '/used'],
    [429, '/under/it'],
    [429, '/end'],
    [429, '/in/a'],
    [406, '/csv', { headers: { accept: 'image/png' } }],
    [400, '/unread/%E0', {}, '/unread/{id}'],
    [400, '/shaped'],
    [413, '/add', posting('application/json', JSON.stringify({ title: 'a'.repeat(20) }))],
    [415, '/add', posting('image/png', 'a')],
  ])('are listed as problems: %i at %s', async (status, path, init = {}, template = path) => {
    const { app, request } = await serve(make())
    await request(path, init)
    const answer = await request(path, init)
    const [operation] = Object.values((await validDocument(app)).paths[template])
    expect([answer.status, answer.headers['content-type']]).toEqual([status, PROBLEM[0]])
    expect(lists(operation, answer)).toBe(true)
  })

  it('are not listed where they cannot come', async () => {
    expect(mediaTypesOf((await validDocument(make())).paths['/free'].get)).toEqual({ 204: [] })
  })
})
