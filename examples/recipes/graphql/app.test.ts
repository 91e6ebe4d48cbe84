import assert from 'node:assert/strict'
import { after, test } from 'node:test'
import { signToken } from 'ingress/auth'
import { testClient } from 'ingress/testing'
import { createApp } from './app.ts'
import { Library } from './library.ts'

const secret = crypto.randomUUID()
const app = createApp(secret)
const client = await testClient(app)
after(() => client.close())

async function post(claims, query) {
  const token = claims && { authorization: `Bearer ${await signToken(claims, { secret })}` }
  const headers = { 'content-type': 'application/json', ...token }
  return client.fetch('/graphql', { method: 'POST', headers, body: JSON.stringify({ query }) })
}
const ask = async (claims, query) => (await post(claims, query)).json()

test('stands behind the guard and the body limit', async () => {
  assert.equal((await post(undefined, '{ me }')).status, 401)
  assert.equal((await post({ sub: 'a' }, '{ me }'.padEnd(2 ** 20))).status, 413)
})

test('gives each of many requests at once its own caller', async () => {
  const ids = ['a', 'b', 'c', 'd']
  const answers = await Promise.all(ids.map((sub) => ask({ sub }, '{ me }')))
  assert.deepEqual(
    answers.map(({ data }) => data.me),
    ids,
  )
})

test('looks up authors once for each request', async (t) => {
  const { mock } = t.mock.method(app.container.get(Library), 'authors')
  const { data } = await ask({ sub: 'a' }, '{ books { author { name } } }')
  await ask({ sub: 'a' }, '{ books { author { name } } }')
  assert.equal(data.books[2].author.name, 'George Eliot')
  assert.deepEqual(
    mock.calls.map((call) => call.arguments[0].join()),
    ['1,2', '1,2'],
  )
})

test('lets only an editor add a book', async () => {
  const add = 'mutation { addBook(title: "Sanditon", authorId: 1) { addedBy } }'
  assert.equal((await ask({ sub: 'a' }, add)).errors[0].message, 'Only an editor may add a book')
  assert.deepEqual(await ask({ sub: 'b', roles: ['editor'] }, add), { data: { addBook: { addedBy: 'b' } } })
})
