import { Ajv2020 } from 'ajv/dist/2020.js'
import addFormats from 'ajv-formats'
import { type as arktype } from 'arktype'
import ingress, { converterFor, Route, schemaType, toJson, type Body, type Int } from 'ingress'
import { openapiDocument } from 'ingress/openapi'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import { serve } from '../support/serve.ts'

const ref = (name) => ({ $ref: `#/components/schemas/${name}` })
const answerOf = ({ paths }, path) => paths[path].get.responses[200].content['application/json'].schema
const bodyOf = ({ paths }, path) => paths[path].post.requestBody.content['application/json'].schema

function faultsOf(document, path, value) {
  const ajv = addFormats(new Ajv2020({ strict: false }))
  ajv.validate({ components: document.components, ...answerOf(document, path) }, value)
  return ajv.errors ?? []
}

describe('a type that holds itself', () => {
  interface Tree {
    children: Tree[]
  }
  type Nested = Nested[]
  type Chain = [Int, Chain?]
  const node = z.object({
    get next() {
      return node.optional()
    },
  })
  class Link extends schemaType(node) {}
  class Trees {
    @Route.Get('trees') trees(): Tree[] {
      return []
    }
    @Route.Get('nested') nested(): { nested: Nested; chain: Chain } {
      return { nested: [], chain: [1] }
    }
    @Route.Post('link') link(_link: Body<Link>) {}
  }

  it('is a component under its own name, in a list too', () => {
    const document = openapiDocument(ingress(Trees))
    expect(answerOf(document, '/trees')).toEqual({ type: 'array', items: ref('Tree') })
    expect(document.components.schemas.Tree.properties.children).toEqual({ type: 'array', items: ref('Tree') })
    expect(Object.keys(document.components.schemas).toSorted()).toEqual(['Chain', 'Link', 'Nested', 'Problem', 'Tree'])
  })

  it('has the name of its class in a list that is given as a value', () => {
    expect(converterFor([Link]).jsonSchema()).toMatchObject({ type: 'array', items: { $ref: '#/$defs/Link' } })
  })
})

it('writes out a long type with no name where it is used', () => {
  type Letter = 'a' | 'b' | 'c' | 'd' | 'e' | 'f' | 'g' | 'h' | 'i' | 'j'
  class Wide {
    @Route.Get('wide') wide(): Record<`${Letter}${Letter}`, string> {
      return undefined as never
    }
  }
  expect(Object.keys(answerOf(openapiDocument(ingress(Wide)), '/wide').properties)).toHaveLength(100)
})

describe('a converter that does not describe itself', () => {
  class Slug {
    static convert(value: unknown) {
      return Object.assign(new Slug(), { value })
    }
  }
  class Point {
    static convert(value: { x: number }) {
      return Object.assign(new Point(), value)
    }
  }

  it('takes text, unless it is declared to take something else', () => {
    class Pages {
      @Route.Post('pages/:slug') add(slug: Slug, _page: Body<{ slugs: Slug[]; at: Point; link: URL }>) {
        return slug
      }
      @Route.Post('points') point(_point: Body<Point>) {}
    }
    const typeConverters = [{ type: URL, convert: (text) => new URL(text) }]
    const document = openapiDocument(ingress({ controllers: [Pages], typeConverters }))
    const point = { type: 'object', properties: { x: { type: 'number' } }, required: ['x'] }
    expect(document.paths['/pages/{slug}'].post.parameters[0].schema).toEqual({ type: 'string' })
    expect(bodyOf(document, '/pages/{slug}').properties).toEqual({
      slugs: { type: 'array', items: { type: 'string' } },
      at: point,
      link: { type: 'string' },
    })
    expect(bodyOf(document, '/points')).toEqual(point)
    expect(converterFor(Slug).jsonSchema()).toEqual({ type: 'string' })
  })

  it('is still given the objects that a query has for a list of it', async () => {
    class Points {
      @Route.Get() list(@Route.Query('at', { type: [Point] }) at: Point[]) {
        return at
      }
    }
    expect((await (await serve(ingress(Points))).request('/?at[0][x]=1')).body).toEqual([{ x: '1' }])
  })
})

describe('a date in a schema', () => {
  const DATE = { type: 'string', format: 'date-time' }
  class Visit extends schemaType(z.object({ at: z.coerce.date(), count: z.coerce.bigint() })) {}

  it('is a date-time, and marked as a date where the exact type is asked for', async () => {
    class Visits {
      @Route.Post('visits') add(_visit: Body<Visit>) {}
    }
    const { app } = await serve(ingress(Visits))
    expect(bodyOf(openapiDocument(app), '/visits').properties.at).toEqual(DATE)
    expect(app.routes[0].parameters[0].jsonSchema({ exact: true })).toMatchObject({
      properties: { at: { ...DATE, 'x-type': 'date' }, count: { type: 'string', 'x-type': 'bigint' } },
    })
  })

  it.each([
    ['zod', z.object({ at: z.date() })],
    ['arktype', arktype({ at: 'Date' })],
  ])('is a date-time in an answer of %s', (_library, schema) => {
    expect(converterFor(schema).jsonSchema('output')).toMatchObject({ properties: { at: DATE } })
  })
})

describe('bytes in an answer', () => {
  interface Picture {
    thumb: Uint8Array
    pooled: Uint8Array
    either: Uint8Array | { url: string }
    empty: Uint8Array[]
    whole: ArrayBuffer
    buffer: Buffer
    weights: Float32Array
  }
  class Pictures {
    @Route.Get('picture') picture(): Picture {
      return {
        thumb: new Uint8Array([0, 1, 2]).subarray(1),
        pooled: Buffer.from([1, 2]),
        either: Buffer.from([1, 2]),
        empty: [new Uint8Array()],
        whole: new Uint8Array([1, 2]).buffer,
        buffer: Buffer.from([1, 2]),
        weights: new Float32Array([0.5]),
      }
    }
    @Route.Get('raw') raw(): Uint8Array | Picture {
      return Buffer.from('raw')
    }
  }

  it.each([true, false])('go as the document says, with strict %s', async (strict) => {
    const { app, request } = await serve(ingress({ controllers: [Pictures], strict }))
    const { body } = await request('/picture')
    expect(body).toEqual({
      thumb: 'AQI=',
      pooled: 'AQI=',
      either: 'AQI=',
      empty: [''],
      whole: 'AQI=',
      buffer: { type: 'Buffer', data: [1, 2] },
      weights: { 0: 0.5 },
    })
    const document = openapiDocument(app)
    expect(faultsOf(document, '/picture', body)).toEqual([])
    expect(document.components.schemas.Picture.properties).toMatchObject({
      thumb: { type: 'string', contentEncoding: 'base64' },
      buffer: { type: 'object', required: ['type', 'data'] },
    })
    expect((await request('/raw')).text).toBe('raw')
  })

  it.each([
    [{ a: [new Uint8Array([1, 2])] }, '{"a":["AQI="]}'],
    [{ a: new Uint8Array([1, 2]), b: 1n }, '{"a":"AQI=","b":"1"}'],
    [{ toJSON: () => ({ a: new Uint8Array([1, 2]) }) }, '{"a":"AQI="}'],
    [{ a: { 0: 1 } }, '{"a":{"0":1}}'],
  ])('go as base64 with no type to say so: %o', (value, text) => {
    expect(toJson(value)).toBe(text)
  })
})

describe('a getter of an answer', () => {
  interface Named {
    first: string
    fullName: string
    friend?: { fullName: string }
  }
  class Person {
    first = 'Ann'
    last = 'Lee'
    get kind() {
      return 'person' as const
    }
    get fullName() {
      return `${this.first} ${this.last}`
    }
    get friend() {
      return new Person()
    }
  }
  class Failure extends Error {
    code = 7
  }
  class People {
    @Route.Get('interface') named(): Named[] {
      return [new Person()]
    }
    @Route.Get('picked') picked(): Pick<Person, 'fullName'> {
      return new Person()
    }
    @Route.Get('union') union(): { kind: 'firm'; last: string } | { kind: 'person'; first: string } {
      return new Person()
    }
    @Route.Get('class') person(): Person {
      return new Person()
    }
    @Route.Get('failure') failure() {
      return { failure: new Failure('secret') }
    }
  }
  const start = () => serve(ingress({ controllers: [People], strict: true }))

  it.each([
    ['/interface', [{ first: 'Ann', fullName: 'Ann Lee', friend: { fullName: 'Ann Lee' } }]],
    ['/picked', { fullName: 'Ann Lee' }],
    ['/union', { kind: 'person', first: 'Ann' }],
    ['/class', { first: 'Ann', last: 'Lee' }],
  ])('is sent where the document has it: %s', async (path, expected) => {
    const { app, request } = await start()
    expect((await request(path)).body).toEqual(expected)
    expect(faultsOf(openapiDocument(app), path, expected)).toEqual([])
  })

  it('is not in the schema of its class, and does not bring out what an object hides', async () => {
    const { app, request } = await start()
    expect(Object.keys(openapiDocument(app).components.schemas.Person.properties)).toEqual(['first', 'last'])
    expect((await request('/failure')).text).not.toMatch(/secret|stack/)
  })
})
