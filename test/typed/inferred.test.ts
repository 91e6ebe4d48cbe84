import { PGlite } from '@electric-sql/pglite'
import { integer, jsonb, pgEnum, pgTable, serial, text, timestamp } from 'drizzle-orm/pg-core'
import { drizzle } from 'drizzle-orm/pglite'
import ingress, { Route } from 'ingress'
import { openapiDocument } from 'ingress/openapi'
import type { ColumnType, Generated, Insertable, Selectable, Updateable } from 'kysely'
import { expect, it, onTestFinished } from 'vitest'
import { z } from 'zod'
import { serve } from '../support/serve.ts'

const errorsOf = ({ body }) => body.errors.map(({ name }) => name).toSorted()

it('takes and gives the rows of a Drizzle table', { tags: ['slow'], timeout: 60_000 }, async () => {
  const role = pgEnum('role', ['reader', 'admin'])
  const users = pgTable('users', {
    id: serial().primaryKey(),
    name: text().notNull(),
    hash: text().notNull().default('secret'),
    role: role().notNull().default('reader'),
    age: integer(),
    seen: timestamp(),
    likes: jsonb().$type<{ tags: string[] }>(),
  })
  const client = new PGlite()
  onTestFinished(() => client.close())
  await client.exec(`create type role as enum ('reader', 'admin');
    create table users (id serial primary key, name text not null, hash text not null default 'secret', role role not null default 'reader', age int, seen timestamp, likes jsonb)`)
  const db = drizzle(client)

  class Users {
    readonly db = db
    @Route.Post() async add(
      user: Omit<typeof users.$inferInsert, 'id' | 'hash'>,
    ): Promise<Omit<typeof users.$inferSelect, 'hash'>> {
      return (await db.insert(users).values(user).returning())[0]
    }
    @Route.Get() list() {
      return db.select({ id: users.id, role: users.role }).from(users)
    }
  }
  const { app, post, request } = await serve(ingress({ controllers: [Users], strict: true }))
  const sent = { id: 9, hash: 'mine', name: 'Ann', seen: '2026-03-04T00:00:00.000Z', likes: { tags: ['a'], x: 1 } }
  expect((await post('/', JSON.stringify(sent))).body).toEqual({
    id: 1,
    name: 'Ann',
    role: 'reader',
    age: null,
    seen: sent.seen,
    likes: { tags: ['a'] },
  })
  expect(errorsOf(await post('/', '{"role":"root","likes":{"tags":1}}'))).toEqual(['likes.tags', 'name', 'role'])
  expect((await request('/')).body).toEqual([{ id: 1, role: 'reader' }])
  expect(openapiDocument(app).paths['/'].get.responses[200].content['application/json'].schema.items.required).toEqual([
    'id',
    'role',
  ])
})

it('takes and gives the rows of a Kysely table', async () => {
  interface PetTable {
    id: Generated<number>
    name: string
    kind: 'cat' | 'dog'
    owner: string | null
    made: ColumnType<Date, string | undefined, never>
  }
  class Pets {
    @Route.Post() add(pet: Insertable<PetTable>): Selectable<PetTable> {
      const row = { id: 1, owner: null, ...pet, made: new Date(0), internal: 1 }
      return row
    }
    @Route.Put() edit(change: Updateable<PetTable>) {
      return change
    }
  }
  const { post, request } = await serve(ingress({ controllers: [Pets], strict: true }))
  expect((await post('/', '{"name":"Rex","kind":"dog"}')).body).toEqual({
    id: 1,
    name: 'Rex',
    kind: 'dog',
    owner: null,
    made: '1970-01-01T00:00:00.000Z',
  })
  expect(errorsOf(await post('/', '{"kind":"fox"}'))).toEqual(['kind', 'name'])
  const init = {
    method: 'PUT',
    body: '{"owner":null,"made":"2020-01-01"}',
    headers: { 'content-type': 'application/json' },
  }
  expect((await request('/', init)).body).toEqual({ owner: null })
})

it('takes and gives what zod infers, under the name that it was given', async () => {
  const _schema = z.object({
    id: z.string().brand<'id'>(),
    steps: z.array(
      z.discriminatedUnion('type', [
        z.object({ type: z.literal('wait'), ms: z.number() }),
        z.object({ type: z.literal('stop') }),
      ]),
    ),
    due: z.date().optional(),
  })
  type Task = z.infer<typeof _schema>
  class Tasks {
    @Route.Post() add(task: Task): Task[] {
      return [Object.assign({ secret: 1 }, task)]
    }
  }
  const { app, post } = await serve(ingress({ controllers: [Tasks], strict: true }))
  expect((await post('/', '{"id":"a","steps":[{"type":"stop","ms":1}]}')).body).toEqual([
    { id: 'a', steps: [{ type: 'stop' }] },
  ])
  expect(errorsOf(await post('/', '{"id":"a","steps":[{"type":"wait"}],"due":"soon"}'))).toEqual(['due', 'steps[0].ms'])
  expect(Object.keys(openapiDocument(app).components.schemas)).toEqual(['Problem', 'Task'])
})
