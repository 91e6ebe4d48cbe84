import { type } from 'arktype'
import ingress, { endpoint, optional, Route, schemaType, sse, type EventStream } from 'ingress'
import { etag } from 'ingress/etag'
import { Broker, Message, messages } from 'ingress/messages'
import * as v from 'valibot'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import { ENGINES, serveOn } from '../support/engines.ts'
import { recorder, serve } from '../support/serve.ts'

interface PublicUser {
  id: number
}
const row = { id: 1, passwordHash: 'secret' }

it.each(Object.entries(ENGINES))('lets an undeclared member leave in no way, on %s', async (_name, engine) => {
  class Entity {
    id = row.id
    passwordHash = row.passwordHash
  }
  class Model {
    toJSON() {
      return row
    }
  }
  class Users {
    @Route.Get('one') one(): PublicUser {
      return row
    }
    @Route.Get('later') async later(): Promise<PublicUser | undefined> {
      return row
    }
    @Route.Get('list') list(): PublicUser[] {
      return [row]
    }
    @Route.Get('tuple') tuple(): [string, PublicUser] {
      return ['a', row]
    }
    @Route.Get('nested') nested(): { by: PublicUser | string } {
      return { by: row }
    }
    @Route.Get('record') record(): Record<string, PublicUser> {
      return { a: row }
    }
    @Route.Get('map') map(): Map<string, Set<PublicUser>> {
      return new Map([['a', new Set([row])]])
    }
    @Route.Get('instance') instance(): PublicUser {
      return new Entity()
    }
    @Route.Get('model') model(): PublicUser {
      return new Model() as unknown as PublicUser
    }
    @Route.Post('created') @Route.Status(201) created(): PublicUser {
      return row
    }
    @Route.Get('format') @Route.Produces('text/x-lines') format(): PublicUser {
      return row
    }
    @Route.Get('events') events(): EventStream<PublicUser> {
      return sse([row])
    }
    @Route.Get('event') event(): EventStream<{ id: string; data: PublicUser }> {
      return sse([{ id: 'a', data: row }])
    }
    @Message('users.one') reply(): PublicUser {
      return row
    }
    @Message('users.all') async replies(): Promise<PublicUser[]> {
      return [row]
    }
  }
  const user = z.object({ id: z.number() })
  const endpoints = [endpoint.get('endpoint', { response: user }, () => row)]
  const { app, call } = await serveOn(
    engine,
    { controllers: [Users], endpoints, strict: true },
    { bodyFormats: [{ type: 'text/x-lines', write: JSON.stringify }] },
    etag(),
    messages(),
    ['/mounted', ingress({ endpoints })],
  )

  const broker = (await app.start()).container.get(Broker)
  const sent = new Map()
  for (const { method, path } of app.routes) sent.set(path, await (await call(path, { method })).text())
  for (const subject of ['users.one', 'users.all']) sent.set(subject, JSON.stringify(await broker.request(subject, {})))
  expect(sent.size).toBe(17)
  expect([...sent].filter(([, text]) => !text.includes('{"id":1}') || text.includes('secret'))).toEqual([])
})

describe('events', () => {
  class Feed {
    @Route.Get('rows') rows(): EventStream<PublicUser> {
      return sse([row])
    }
    @Route.Get('named') async named(): Promise<EventStream<{ event: string; data: PublicUser }>> {
      return sse([{ event: 'user', data: row }])
    }
    @Route.Get('sets') sets() {
      return sse([{ tags: new Set(['a']) }])
    }
  }

  it.each([
    ['/rows', true, 'data: {"id":1}\n'],
    ['/named', true, 'event: user\ndata: {"id":1}\n'],
    ['/sets', true, 'data: {"tags":["a"]}\n'],
    ['/sets', false, 'data: {"tags":["a"]}\n'],
    ['/rows', false, 'data: {"id":1,"passwordHash":"secret"}\n'],
  ])('of %s, with strict %s, are written as answers are', async (path, strict, expected) => {
    const { request } = await serve(ingress({ controllers: [Feed], strict }))
    expect((await request(path)).text).toContain(expected)
  })
})

describe("an endpoint's response", () => {
  const user = z.object({ id: z.number() })
  const tree = z.object({
    id: z.number(),
    get children() {
      return z.array(tree)
    },
  })
  const answer = async (response, value, strict = true) => {
    const { logger, logs } = recorder()
    const app = ingress({ endpoints: [endpoint.get('/', { response }, () => value)], strict, logger })
    return { body: (await (await serve(app)).request('/')).body, logs }
  }
  const tagged = z.discriminatedUnion('is', [user.extend({ is: z.literal('a') }), z.object({ is: z.literal('b') })])

  it.each([
    ['zod', user, row, { id: 1 }],
    ['arktype', type({ id: 'number' }), row, { id: 1 }],
    ['a schema class', schemaType(user), row, { id: 1 }],
    ['a list', [user], [row], [{ id: 1 }]],
    ['a nullable member', z.object({ by: user.nullable() }), { by: row, row }, { by: { id: 1 } }],
    ['a record', z.record(z.string(), user), { a: row }, { a: { id: 1 } }],
    ['a tuple', z.tuple([user, z.string()]), [row, 'a'], [{ id: 1 }, 'a']],
    ['a union', tagged, { ...row, is: 'b' }, { is: 'b' }],
    ['an intersection', user.and(z.object({ a: z.number() })), { ...row, a: 2 }, { id: 1, a: 2 }],
    ['a tree', tree, { ...row, children: [{ ...row, children: [] }] }, { id: 1, children: [{ id: 1, children: [] }] }],
    ['a loose object', z.looseObject({ id: z.number() }), row, row],
  ])('cuts under strict: %s', async (_name, response, value, body) => {
    expect(await answer(response, value)).toEqual({ body, logs: [] })
  })

  it('does not cut without strict', async () => {
    expect((await answer(user, row, false)).body).toEqual(row)
  })

  it('is warned of if it cannot say its members', async () => {
    const { logs } = await answer(v.object({ id: v.number() }), row)
    expect(logs).toMatchObject([{ level: 'warn', msg: expect.stringContaining('sent whole') }])
  })
})

it('logs once the answers that are or hold any, and leaves unknown alone', async () => {
  interface Blank {}
  const query = (): any => row
  class Rows {
    @Route.Get('raw') raw() {
      return query()
    }
    @Route.Get('page') page() {
      return { rows: [query()] }
    }
    @Route.Get('blank') blank(): Blank {
      return row
    }
    @Route.Get('feed') feed() {
      return sse([query()])
    }
    @Route.Get('meant') meant(): unknown {
      return query()
    }
  }
  const { logger, logs } = recorder()
  await serve(ingress({ controllers: [Rows], strict: true, logger }))
  expect(logs).toHaveLength(1)
  for (const part of ['GET /raw', 'GET /page at rows[]', 'GET /blank', 'GET /feed']) expect(logs[0].msg).toContain(part)
  expect(logs[0].msg).not.toContain('meant')
})

it.each([
  ['optional()', optional(Object, { inner: { tags: [] } })],
  ['a schema', z.object({ inner: z.object({ tags: z.array(z.string()) }) }).default({ inner: { tags: [] } })],
])('gives each request a default of its own from %s', async (_name, body) => {
  const add = endpoint.post('/', { body }, ({ body }) => body.inner.tags.push('mine'))
  const { request } = await serve(ingress({ endpoints: [add] }))
  const counts = [await request('/', { method: 'POST' }), await request('/', { method: 'POST' })]
  expect(counts.map(({ body }) => body)).toEqual([1, 1])
})
