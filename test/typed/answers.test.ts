import { Readable } from 'node:stream'
import { Validator } from '@seriousme/openapi-schema-validator'
import ingress, {
  html,
  HttpError,
  redirect,
  Route,
  schemaType,
  type Int,
  type MinLength,
  type Query,
  type Reply,
} from 'ingress'
import { openapiDocument } from 'ingress/openapi'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import { serve, startError } from '../support/serve.ts'

/** Someone who can sign in. */
interface PublicUser {
  id: Int
  /** What others see. */
  name: string & MinLength<1>
}
interface Admin extends PublicUser {
  rights: string[]
}
const row = Object.freeze({ id: 1, passwordHash: 'secret', name: 'Ann' })
const PUBLIC = { id: 1, name: 'Ann' }

class Entity {
  id = 1
  name = 'Ann'
  private passwordHash = 'secret'
  check() {
    return this.passwordHash
  }
}
class Model {
  values = row
  toJSON() {
    return this.values
  }
}
class Money {
  private cents = 150
  toJSON() {
    return { amount: this.cents / 100 }
  }
}

class Answers {
  /**
   * Shows one user.
   *
   * Anyone may ask.
   */
  @Route.Get('one') async one(): Promise<PublicUser> {
    return row
  }
  @Route.Get('deep') deep(): {
    users: PublicUser[]
    byId: Record<string, PublicUser>
    pair: [PublicUser, Date]
    tags: Set<PublicUser>
    map: Map<Int, PublicUser>
  } {
    return { users: [row], byId: { 1: row }, pair: [row, new Date(0)], tags: new Set([row]), map: new Map([[1, row]]) }
  }
  @Route.Get('union') union(): (PublicUser | Admin | null)[] {
    return [row, Object.assign({ rights: ['all'] }, row), null]
  }
  @Route.Get('entity') entity() {
    return new Entity()
  }
  @Route.Get('model') model(): PublicUser {
    return new Model() as never
  }
  @Route.Get('money') money() {
    return { price: new Money(), at: new URL('http://a/'), big: 1n }
  }
  @Route.Get('lies') lies(): PublicUser {
    return { id: 'one', passwordHash: 'secret' } as never
  }
  @Route.Get('unknown') unknown(): { extra: unknown } {
    return { extra: row }
  }
  /** @deprecated */
  @Route.Get('maybe') maybe(how?: 'away' | 'none'): PublicUser | Reply | undefined {
    if (how === 'away') return redirect('/one')
    return how ? undefined : row
  }
  @Route.Get('stream') stream() {
    return Readable.from(['a'])
  }
  @Route.Get('page') page() {
    return html`<p>a</p>`
  }
  @Route.Get('fails') fails(): PublicUser {
    throw new HttpError(409, 'No')
  }
  @Route.Delete('one') remove(): void {}
}

describe('under strict', () => {
  it.each([
    ['/one', PUBLIC],
    [
      '/deep',
      {
        users: [PUBLIC],
        byId: { 1: PUBLIC },
        pair: [PUBLIC, '1970-01-01T00:00:00.000Z'],
        tags: [PUBLIC],
        map: { 1: PUBLIC },
      },
    ],
    ['/union', [PUBLIC, { ...PUBLIC, rights: ['all'] }, null]],
    ['/entity', PUBLIC],
    ['/model', PUBLIC],
    ['/money', { price: { amount: 1.5 }, at: 'http://a/', big: '1' }],
    ['/lies', { id: 'one' }],
    ['/unknown', { extra: row }],
    ['/maybe', PUBLIC],
    ['/maybe?how=away', ''],
    ['/stream', 'a'],
    ['/page', '<p>a</p>'],
    ['/fails', { title: 'Conflict', status: 409, detail: 'No' }],
  ])('%s is cut to its return type, in a mounted app too', async (path, expected) => {
    const { request } = await serve(ingress({ strict: true }).use(ingress(Answers)))
    expect((await request(path)).body).toEqual(expected)
  })

  it('an answer whose declared type cannot be known stops the start', async () => {
    class Open<T> {
      @Route.Get() show(): { item: T } {
        return undefined as never
      }
    }
    expect((await startError(ingress({ controllers: [Open], strict: true }))).message).toContain(
      'cannot be cut to { item: T; } at item',
    )
  })
})

it('sends an answer as it was returned without strict, with a Set as its members', async () => {
  const { request } = await serve(ingress(Answers))
  expect((await request('/one')).body).toEqual(row)
  expect((await request('/deep')).body).toMatchObject({ users: [row], tags: [row], map: { 1: row } })
})

describe('the OpenAPI document', () => {
  const ref = (name) => ({ $ref: `#/components/schemas/${name}` })
  const valid = async (app) => {
    const document = openapiDocument(app)
    expect(await new Validator().validate(structuredClone(document))).toEqual({ valid: true })
    return document
  }

  it('has answers, names and doc comments, strict or not', async () => {
    const { paths, components } = await valid(ingress(Answers))
    expect(paths['/one'].get).toMatchObject({
      summary: 'Shows one user.',
      description: 'Anyone may ask.',
      responses: { 200: { content: { 'application/json': { schema: ref('PublicUser') } } } },
    })
    expect(components.schemas.PublicUser).toEqual({
      type: 'object',
      description: 'Someone who can sign in.',
      properties: { id: { type: 'integer' }, name: { type: 'string', minLength: 1, description: 'What others see.' } },
      required: ['id', 'name'],
    })
    expect(Object.keys(components.schemas).toSorted()).toEqual(['Admin', 'Entity', 'Problem', 'PublicUser'])
    expect(Object.keys(components.schemas.Entity.properties)).toEqual(['id', 'name'])
    expect(paths['/maybe'].get).toMatchObject({ deprecated: true, responses: { 200: {}, 204: {} } })
    expect(paths['/one'].delete.responses).toEqual({ 204: { description: 'No Content' } })
    expect(Object.keys(paths['/stream'].get.responses[200].content)).toEqual(['application/octet-stream'])
  })

  it('keeps two types of one name apart, and has a named schema once', async () => {
    class Task extends schemaType(z.object({ title: z.string().min(1) }).meta({ id: 'Task' })) {}
    function first() {
      interface Item {
        a: string
        next?: Item
      }
      class First {
        @Route.Post('first') add(item: Item): Item {
          return item
        }
        @Route.Post('tasks') task(task: Task): Task[] {
          return [task]
        }
      }
      return First
    }
    interface Item {
      b: Int
    }
    class Second {
      /** @param filter Which ones. */
      @Route.Get('second') list(filter: Query<Item>, paging: { size?: Int }): Item[] {
        return [filter, { b: paging.size ?? 0 }]
      }
    }
    const { paths, components } = await valid(ingress([first(), Second]))
    expect(Object.keys(components.schemas).toSorted()).toEqual(['Item', 'Item2', 'Problem', 'Task'])
    expect([components.schemas.Item.properties.next, components.schemas.Item2.required]).toEqual([ref('Item'), ['b']])
    expect(paths['/second'].get.parameters).toEqual([
      {
        name: 'filter',
        in: 'query',
        required: true,
        description: 'Which ones.',
        schema: ref('Item2'),
        style: 'deepObject',
        explode: true,
      },
      { name: 'size', in: 'query', required: false, schema: { type: 'integer' } },
    ])
  })
})
