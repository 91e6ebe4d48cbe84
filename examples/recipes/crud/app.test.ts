import assert from 'node:assert/strict'
import { after, test } from 'node:test'
import { testClient } from 'ingress/testing'
import { createApp } from './app.ts'

const client = await testClient(createApp())
after(() => client.close())

const callerWith = (token?) => async (method, path, body?) => {
  const headers = { 'content-type': 'application/json', ...(token && { authorization: `Bearer ${token}` }) }
  const response = await client.fetch(path, { method, headers, body: JSON.stringify(body) })
  return { status: response.status, body: await response.json().catch(() => undefined) }
}
const anyone = callerWith()
const register = async (name) =>
  callerWith((await anyone('POST', '/register', { email: `${name}@example.com`, password: 'long enough' })).body.token)

test('registers and logs in', async () => {
  const account = { email: 'first@example.com', password: 'long enough' }
  assert.equal((await anyone('POST', '/register', account)).status, 201)
  assert.equal((await anyone('POST', '/register', account)).status, 409)
  assert.equal((await anyone('POST', '/login', { ...account, password: 'not this one' })).status, 401)
  assert.equal((await anyone('GET', '/projects')).status, 401)
  const user = callerWith((await anyone('POST', '/login', account)).body.token)
  assert.deepEqual((await user('GET', '/projects')).body, { items: [], total: 0 })
})

test('pages, sorts and filters a nested resource', async () => {
  const user = await register('lister')
  const tasks = `/projects/${(await user('POST', '/projects', { name: 'Move' })).body.id}/tasks`
  for (const title of ['b', 'd', 'a', 'c']) await user('POST', tasks, { title, done: title === 'd' })

  const { items, total } = (await user('GET', `${tasks}?sort=-title&filter[done]=false&size=2&page=2`)).body
  assert.deepEqual([items.map(({ title }) => title), total], [['a'], 3])
  for (const query of ['sort=name', 'sort=parentId', 'filter[done]=maybe', 'filter[title]=%00', 'size=101', 'page=0']) {
    assert.equal((await user('GET', `${tasks}?${query}`)).status, 400, query)
  }
})

test('creates, shows, updates and deletes, and keeps a project that has open tasks', async () => {
  const user = await register('editor')
  const { status, body } = await user('POST', '/projects', { name: 'Paint', parentId: 1 })
  assert.deepEqual([status, body], [201, { id: body.id, name: 'Paint' }])
  const project = `/projects/${body.id}`
  const task = `${project}/tasks/${(await user('POST', `${project}/tasks`, { title: 'Walls' })).body.id}`

  assert.equal((await user('DELETE', project)).body.open, 1)
  assert.equal((await user('PATCH', task, { title: '' })).status, 400)
  await user('PATCH', task, { done: true })
  assert.equal((await user('GET', task)).body.done, true)
  assert.equal((await user('DELETE', project)).status, 204)
  assert.equal((await user('GET', project)).status, 404)
})

test("keeps a user from another's rows", async () => {
  const [owner, other] = [await register('owner'), await register('other')]
  const project = `/projects/${(await owner('POST', '/projects', { name: 'Mine' })).body.id}`
  const { id } = (await owner('POST', `${project}/tasks`, { title: 'Private' })).body
  const own = `/projects/${(await other('POST', '/projects', { name: 'Theirs' })).body.id}`
  for (const path of [project, `${project}/tasks/${id}`, `${own}/tasks/${id}`]) {
    assert.equal((await other('GET', path)).status, 404)
    assert.equal((await other('DELETE', path)).status, 404)
  }
  assert.equal((await other('POST', `${project}/tasks`, { title: 'Planted' })).status, 404)
})
