// Calls app.ts through its generated client, and throws at the first thing that is not as it should be.
import { deepStrictEqual as same, rejects } from 'node:assert'
import fc from 'fast-check'
import { ApiError, createClient } from './api.ts'
import app from './app.ts'

const [way, seed] = process.argv.slice(2)
const api = createClient(way === 'socket' ? { baseUrl: (await app.listen(0, '127.0.0.1')).url } : { fetch: app.fetch })

const text = fc.oneof(
  fc.string({ unit: 'grapheme' }),
  fc.constantFrom('', ' ', 'a&b=c', '%41+', 'a\r\nb\n', '[0]', '../x', '?#'),
)
const day = fc.date({ min: new Date(0), max: new Date(4e12), noInvalidDate: true })
const plain = (model, requiredKeys?) =>
  fc.record(model, { noNullPrototype: true, ...(requiredKeys && { requiredKeys }) })
const few = { maxLength: 3 }
const filter = plain(
  {
    city: text,
    range: plain({ from: day, to: fc.bigInt() }, ['from']),
    lines: fc.array(plain({ sku: text, counts: fc.array(fc.integer(), few) }), few),
    tags: fc.array(text, few).map((list) => new Set(list)),
    extra: fc.dictionary(fc.constantFrom('a', 'b c', 'é'), fc.boolean(), { noNullPrototype: true }),
  },
  ['city', 'lines', 'tags', 'extra'],
)
const echoes = (values, call) =>
  fc.assert(
    fc.asyncProperty(values, async (sent) => same(await call(sent), sent)),
    { seed: Number(seed), numRuns: 60 },
  )
const segment = text.filter((one) => !/^\.{0,2}$/.test(one))

await echoes(plain({ a: segment, day, last: fc.integer() }, ['a', 'day']), api.echo.path)
await echoes(
  plain({ filter, text, flag: fc.boolean(), none: fc.option(fc.integer()), list: fc.array(text, few) }),
  api.echo.query,
)
await echoes(filter, (sent) => api.echo.whole({ filter: sent }))
await echoes(
  plain({ apiKey: fc.stringMatching(/^[!-~]+$/), ids: fc.array(fc.integer(), { minLength: 1 }), theme: text }),
  api.echo.head,
)
await echoes(plain({ text, at: plain({ day }) }), (body) => api.echo.form({ body }))
await echoes(
  fc.uint8Array({ minLength: 1 }),
  async (bytes) => new Uint8Array(await (await api.echo.bytes({ bytes })).arrayBuffer()),
)
await echoes(plain({ note: text, filter }), async (about) => {
  const answer = await api.echo.upload({
    cover: new File(['a\nb'], 'é "1".txt'),
    pages: [new Blob(['1']), new Blob([''])],
    about,
  })
  same([answer.cover, answer.pages], [['é "1".txt', 'a\nb'], 2])
  return answer.about
})

same(await api.echo.rest({ '*': 'a b/c' }), 'a b/c')
same([await api.books.list(), await api.books.list({ ids: [1] })], [{ limit: 20 }, { limit: 20, ids: [1] }])
same(await api.books.remove({ id: '1' }), undefined)
// A title that looks like a date is still a title.
same(
  [await api.books.maybe({ isThere: false }), typeof (await api.books.maybe({ isThere: true })).title],
  [null, 'string'],
)
same(await api.books.odd(), { 'a*/"b': '*/ `${x}` \'"\\' })
same(await (await api.books.download()).json(), { type: 'module' })
same([await api.setDay({ id: 1, day: new Date(5), body: { a: 'b' } }), await api.getPingIt()], [[1, 5, 'b'], 'pong'])
same([await api.shelves.show(), await api.shelves2.show()], [{ other: true }, 'b'])

const events = []
for await (const event of api.books.ticks()) events.push(event)
for await (const event of await api.books.words()) events.push(event)
same(events, [
  { n: 1n, at: new Date(1) },
  { n: 2n, at: new Date(2) },
  { id: 0, event: 'word', data: '1' },
  { id: 1, event: 'word', data: 'a\nb' },
])

await rejects(
  api.books.show({ id: 7 }),
  (error) => error instanceof ApiError && error.status === 404 && error.problem.detail === 'No book 7',
)
await rejects(api.echo.wrong({ how: 'empty' }), { name: 'ApiError', status: 502 })
await rejects(api.echo.wrong({ how: 'page' }), /not JSON/)
await rejects(api.echo.wrong({ how: 'nothing' }), /body is empty/)
await rejects(api.echo.path({ a: '..', day: new Date() }), /cannot be "\.\."/)
await rejects(api.echo.blank({ text: null }), /cannot be null/)
await rejects(api.echo.never({}, { signal: timeout() }), { name: 'AbortError' })
await app.close()
await rejects(api.getPingIt(), way === 'socket' ? /GET \/ping\/it got no answer/ : { status: 503 })
console.log('done')

function timeout() {
  const abort = new AbortController()
  setTimeout(() => abort.abort(), 50)
  return abort.signal
}
