import ingress, { Route, schemaType } from 'ingress'
import type { Body, Format, Int, Max, MaxLength, Min, MinLength, Pattern, Uuid } from 'ingress'
import { inspect } from 'node:util'
import { expect, it } from 'vitest'
import { z } from 'zod'
import { serve } from '../support/serve.ts'

enum Size {
  Small,
  Large,
}
enum Way {
  Up = 'up',
  Down = 'down',
}
type Qty = number
type Pet = { kind: 'cat'; lives: Int } | { kind: 'dog'; good: boolean }
type Contact = { email: string } | { email: string; phone: string; since: Date } | { post: string; zip: Int }
type Tree = { name: string; children?: Tree[] }
type Expression = { left: Expression; add: Expression } | { left: Expression; times: Expression } | number
type Json = string | number | boolean | null | Json[] | { [key: string]: Json }
interface Page<T> {
  items: T[]
  next: string | null
}
declare const brand: unique symbol
class Address {
  city!: string
  country = 'NO'
  note?: string
  private secret = 1
  get label() {
    return `${this.city}${this.secret}`
  }
}
class Cat extends schemaType(z.object({ meow: z.string().min(2) })) {}
class Dog extends schemaType(z.object({ bark: z.string().min(2) })) {}

interface Everything {
  nullable?: number | null
  list?: Qty[]
  size?: Size
  way?: Way
  big?: bigint
  when?: Date
  id?: Uuid
  tuple?: [string, Int, boolean?]
  rest?: [string, ...Int[], boolean]
  record?: Record<string, Int>
  numbered?: Record<number, string>
  keyed?: Record<'a' | 'b', Int>
  set?: Set<Int> & MaxLength<2>
  map?: Map<Int, Date>
  pet?: Pet
  contact?: Contact
  either?: string | number
  limit?: 'all' | Int
  both?: { a: string } & { b: Int }
  tree?: Tree
  expression?: Expression
  json?: Json
  page?: Page<{ n: Int }>
  sku?: `sku-${number}-${string}`
  upper?: Uppercase<string>
  branded?: string & { __brand: 'id' }
  symbolic?: { a: Int } & { [brand]: true }
  anything?: unknown
  object?: object
  address?: Address
  animal?: Cat | Dog
  cats?: Cat[]
  range?: number & Min<-1> & Max<1>
  name?: string & MinLength<2> & MaxLength<3> & Pattern<'^[^0-9]+$'>
  few?: string[] & MinLength<1>
  email?: string & Format<'email'>
  uri?: string & Format<'uri'>
  day?: string & Format<'date'>
  time?: string & Format<'date-time'>
  v4?: string & Format<'ipv4'>
  v6?: string & Format<'ipv6'>
  agreed?: true
  toString?: string
}

let received
class Checks {
  @Route.Post() all(value: Everything) {
    received = value
  }
  @Route.Post('address') address(address: Body<Address>) {
    return [address instanceof Address, address.label, Object.keys(address)]
  }
}
const start = () => serve(ingress({ controllers: [Checks], strict: true }))
const SAME = Symbol('as sent')
const address = (members) => Object.assign(Object.create(Address.prototype), { secret: 1, country: 'NO' }, members)

it.each([
  ['nullable', null, SAME],
  ['nullable', '2', 2],
  ['list', [1, '2'], [1, 2]],
  ['size', '1', Size.Large],
  ['way', 'up', SAME],
  ['big', '9007199254740993', 9007199254740993n],
  ['when', '2026-03-04', new Date('2026-03-04')],
  ['id', '123E4567-E89B-12D3-A456-426614174000', '123e4567-e89b-12d3-a456-426614174000'],
  ['tuple', ['a', 1], SAME],
  ['rest', ['a', '1', 2, 'yes'], ['a', 1, 2, true]],
  ['record', { a: '1', constructor: 2 }, { a: 1, constructor: 2 }],
  ['numbered', { 1: 'a' }, SAME],
  ['keyed', { a: 1, b: 2, c: 3 }, { a: 1, b: 2 }],
  ['set', [1, '1', 2], new Set([1, 2])],
  ['map', { 1: '2026-03-04' }, new Map([[1, new Date('2026-03-04')]])],
  ['pet', { kind: 'dog', good: 1, lives: 9 }, { kind: 'dog', good: true }],
  ['contact', { email: 'a' }, SAME],
  [
    'contact',
    { email: 'a', phone: '1', since: '2026-03-04', x: 1 },
    { email: 'a', phone: '1', since: new Date('2026-03-04') },
  ],
  ['either', 5, SAME],
  ['either', '5', SAME],
  ['limit', '5', 5],
  ['both', { a: 'a', b: 1, c: 1 }, { a: 'a', b: 1 }],
  ['tree', { name: 'a', children: [{ name: 'b', admin: true }] }, { name: 'a', children: [{ name: 'b' }] }],
  ['expression', { left: 1, times: { left: 2, add: '3' } }, { left: 1, times: { left: 2, add: 3 } }],
  ['json', { a: [1, '1', null, { b: false }] }, SAME],
  ['page', { items: [{ n: 1, x: 1 }], next: null }, { items: [{ n: 1 }], next: null }],
  ['sku', 'sku-12-a-b', SAME],
  ['upper', 'AB', SAME],
  ['branded', 'a', SAME],
  ['symbolic', { a: 1 }, SAME],
  ['anything', { a: [null] }, SAME],
  ['address', { city: 'Oslo', secret: 2, label: 'x' }, address({ city: 'Oslo' })],
  ['animal', { bark: 'wo', x: 1 }, { bark: 'wo' }],
  ['range', -1, SAME],
  ['name', '😀😀😀', SAME],
  ['email', 'a.b+c@example.com', SAME],
  ['uri', 'https://[::1]:80/a?b=%20#c', SAME],
  ['day', '2024-02-29', SAME],
  ['time', '2024-02-29T10:00:00.5+01:00', SAME],
  ['v4', '10.0.0.255', SAME],
  ['v6', '2001:db8::1', SAME],
  ['agreed', 'on', true],
  ['toString', 'a', SAME],
])('takes %s: %j', async (member, sent, expected) => {
  const { status, text } = await (await start()).post('/', JSON.stringify({ [member]: sent, undeclared: 1 }))
  expect([status, text]).toEqual([204, ''])
  expect(inspect(received, { depth: 9, sorted: true })).toBe(
    inspect({ [member]: expected === SAME ? sent : expected }, { depth: 9, sorted: true }),
  )
})

it.each([
  ['nullable', 'banana', 'nullable must be a number, got "banana"'],
  ['list', [1, 'x', null], 'list[1] must be a number, got "x"; list[2] must be a number, got null'],
  ['list', 1, 'list must be a list, got 1'],
  ['size', 'Small', 'size must be one of 0, 1, got "Small"'],
  ['way', null, 'way must be one of "up", "down", got null'],
  ['tuple', ['a'], 'tuple must be a list of 2 to 3, got one of 1'],
  ['rest', ['a', true, true], 'rest[1] must be a whole number, got true'],
  ['record', { a: 1.5 }, 'record.a must be a whole number, got 1.5'],
  ['numbered', { x: 'a' }, 'numbered.x is a key that must be a number, got "x"'],
  ['keyed', { a: 1 }, 'keyed.b is required'],
  ['set', [1, 2, 3], 'set must be at most 2 elements long'],
  ['map', { 1: '2026-03-04', '01': '2026-03-05' }, 'map.01 is the same key as an earlier one'],
  ['pet', { kind: 'fox' }, 'pet.kind must be one of "cat", "dog", got "fox"'],
  ['pet', { kind: 'cat', good: true }, 'pet.lives is required'],
  ['contact', { post: 'a', zip: 'x' }, 'contact.zip must be a whole number, got "x"'],
  [
    'tree',
    { name: 'a', children: [{}, { name: [] }] },
    'tree.children[0].name is required; tree.children[1].name must be text, got a list',
  ],
  ['expression', { left: 1, times: { left: 2, add: 'x' } }, 'expression.times.add must be a number, got "x"'],
  ['page', { items: [] }, 'page.next is required'],
  ['sku', 'sku-x-a', 'sku must be text of the form sku-<number>-<string>, got "sku-x-a"'],
  ['upper', 'Ab', 'upper must be in upper case, got "Ab"'],
  ['object', 'a', 'object must be an object, got "a"'],
  ['address', {}, 'address.city is required'],
  ['animal', { bark: 'w' }, /^animal.bark Too small/],
  ['cats', [{ meow: 'ok' }, { meow: '' }], /^cats\[1\].meow Too small/],
  ['range', 1.5, 'range must be at most 1, got 1.5'],
  ['name', '😀', 'name must be at least 2 characters long, got "😀"'],
  ['name', 'a1', 'name must be text that matches ^[^0-9]+$, got "a1"'],
  ['few', [], 'few must be at least 1 element long'],
  ['email', 'a@b', /must be an email address/],
  ['uri', '/relative', /must be a URI/],
  ['email', '"a b"@example.com', /must be an email address/],
  ['email', 'a@[10.0.0.1]', /must be an email address/],
  ['uri', 'http://300.1.1.1/', /must be a URI/],
  ['time', '2016-12-31T23:59:60Z', /must be a date and time/],
  ['day', '2023-02-29', /must be a date/],
  ['time', '2024-02-29T10:00', /must be a date and time/],
  ['v4', '10.0.0.256', /must be an IPv4/],
  ['v6', '1::2::3', /must be an IPv6/],
  ['agreed', false, 'agreed must be true, got false'],
])('refuses %s: %j', async (member, sent, reason) => {
  const { status, body } = await (await start()).post('/', JSON.stringify({ [member]: sent }))
  const reasons = body.errors.map(({ name, message }) => `${name} ${message}`).join('; ')
  expect([status, reasons]).toEqual([400, typeof reason === 'string' ? reason : expect.stringMatching(reason)])
})

it('makes an instance of a plain class, with its defaults and without its absent fields', async () => {
  expect((await (await start()).post('/address', '{"city":"Oslo"}')).body).toEqual([
    true,
    'Oslo1',
    ['country', 'secret', 'city'],
  ])
})

it('reads each part of a recursive union a fixed number of times, however deep', async () => {
  let reads = 0
  const counted = (members) =>
    new Proxy(members, {
      get: (target, key) => {
        reads++
        return target[key]
      },
    })
  const chain = (depth, end) => (depth === 0 ? end : counted({ left: chain(depth - 1, end), add: 1, times: 'x' }))
  const readsFor = async (depth, end) => {
    const app = ingress({ controllers: [Checks], strict: true }).use(async (context, next) => {
      await context.readBody()
      context.requestBody = { expression: chain(depth, end) }
      return next()
    })
    reads = 0
    const { status } = await (await serve(app)).post('/', '{}')
    return [status, reads]
  }
  for (const [end, status] of [
    [1, 204],
    ['bad', 400],
  ]) {
    const [[short, few], [long, many]] = [await readsFor(20, end), await readsFor(200, end)]
    expect([short, long, many <= few * 11]).toEqual([status, status, true])
  }
})

it('refuses `__proto__`, and stops at 100 errors', async () => {
  const { post } = await start()
  expect((await post('/', '{"record":{"__proto__":1}}')).status).toBe(400)
  expect((await post('/', 'record[__proto__]=1', { 'content-type': 'application/x-www-form-urlencoded' })).status).toBe(
    400,
  )
  expect(
    (await post('/', `json${'[a]'.repeat(100_000)}=1`, { 'content-type': 'application/x-www-form-urlencoded' })).body
      .detail,
  ).toContain('nested deeper')
  expect((await post('/', JSON.stringify({ list: Array(100_000).fill('x') }))).body.errors).toHaveLength(100)
})

it('uses converter addons at any depth, for built-in types too', async () => {
  class Links {
    @Route.Post() add(value: { links: { to: URL; weight: number }[] }) {
      return value.links.map(({ to, weight }) => [to.host, weight])
    }
  }
  const typeConverters = [
    { type: URL, convert: (text) => new URL(text) },
    { type: Number, convert: (text) => Number(String(text).replace(',', '.')) },
  ]
  const { post } = await serve(ingress({ controllers: [Links], typeConverters, strict: true }))
  expect((await post('/', '{"links":[{"to":"http://a/","weight":"1,5"}]}')).body).toEqual([['a', 1.5]])
  expect((await post('/', '{"links":[{"to":"a","weight":1}]}')).body.errors).toMatchObject([{ name: 'links[0].to' }])
})
