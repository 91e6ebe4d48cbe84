import ingress, { Route, type Body, type Int, type Query } from 'ingress'
import { describe, expect, it } from 'vitest'
import { recorder, serve, startError } from '../support/serve.ts'

const FORM = { 'content-type': 'application/x-www-form-urlencoded' }
const strictly = (controller) => ingress({ controllers: [controller], logger: recorder().logger, strict: true })
const reasonsOf = ({ body }) => body.errors?.map(({ name, message }) => `${name} ${message}`.trim()).join('; ')

describe('a body of a recursive list', () => {
  type Json = string | number | boolean | null | Json[] | { [key: string]: Json }
  type Numbers = number | Numbers[]
  class Echo {
    @Route.Post('json') json(value: Body<Json>) {
      return { value }
    }
    @Route.Post('numbers') numbers(value: Body<Numbers>) {
      return { value }
    }
  }

  it.each([
    ['/json', { a: [1, '1', null, { b: [[true]] }] }],
    ['/json', [[], 'a']],
    ['/json', ''],
    ['/json', null],
    ['/numbers', [1, [2, [[3]]]]],
    ['/numbers', 0],
  ])('arrives whole: %s %j', async (path, value) => {
    expect((await (await serve(strictly(Echo))).post(path, JSON.stringify(value))).body).toEqual({ value })
  })
})

describe('a class with an index signature', () => {
  class Counts {
    [name: string]: Int
    total = 0
    private secret = 7
    get revealed() {
      return this.secret
    }
  }
  class Games {
    @Route.Post('counts') counts(counts: Body<Counts>) {
      return { counts, isInstance: counts instanceof Counts, revealed: counts.revealed }
    }
  }

  it('keeps and checks its other keys, and lets no private member in or out', async () => {
    const { post } = await serve(strictly(Games))
    expect((await post('/counts', '{"ann":"2","secret":1,"revealed":1}')).body).toEqual({
      counts: { total: 0, ann: 2 },
      isInstance: true,
      revealed: 7,
    })
    expect(reasonsOf(await post('/counts', '{"ann":"x"}'))).toBe('ann must be a whole number, got "x"')
  })
})

describe('a member', () => {
  interface Point {
    x: number
    y: number
  }
  interface Origin {
    at: 'origin'
  }
  interface Blank {}
  enum Sized {
    None,
    Some = 'abc'.length,
  }
  interface Members {
    both?: { at: Point | number } & { at: Point }
    partial?: Partial<{ at: Origin | string } & { at: Origin }>
    listed?: { at: Point | Int[] } & { at: Point }
    brands?: [string & { __brand: string }, number & { unit: 'metre' }, string & { brand: string }]
    blank?: Blank
    blankOrNull?: Blank | null
    sized?: Sized
    indexed?: { [key: string]: string | Int; [key: number]: Int }
    rows?: { b: Int }[]
    one?: { b: Int }
  }
  class Takes {
    @Route.Post() take(members: Body<Members>) {
      return { sent: Object.values(members)[0] as unknown }
    }
    @Route.Get() find(filter: Query<{ city: string }>) {
      return filter
    }
  }

  it.each([
    ['both', { at: { x: 1, y: 2 } }],
    ['brands', ['a', 1, 'b']],
    ['blank', { a: 1 }],
    ['blank', 0],
    ['blankOrNull', null],
    ['sized', 3],
    ['indexed', { a: 'b', 1: 2 }],
  ])('%s takes %j', async (member, sent) => {
    expect((await (await serve(strictly(Takes))).post('/', JSON.stringify({ [member]: sent }))).body).toEqual({ sent })
  })

  it.each([
    ['both', { at: 5 }, 'both.at must be an object, got 5'],
    ['partial', { at: 'a' }, 'partial.at must be an object, got "a"'],
    ['listed', { at: [1] }, 'listed.at must be an object, got a list'],
    ['blank', null, 'blank must not be null'],
    ['sized', 'q', 'sized must be a number, got "q"'],
    ['indexed', { 1: 'a' }, 'indexed.1 must be a whole number, got "a"'],
  ])('%s refuses %j', async (member, sent, reason) => {
    expect(reasonsOf(await (await serve(strictly(Takes))).post('/', JSON.stringify({ [member]: sent })))).toBe(reason)
  })

  it('is named where a form or a query has only undeclared keys in its place', async () => {
    const { post, request } = await serve(strictly(Takes))
    expect(reasonsOf(await post('/', 'rows[0][c]=1', FORM))).toBe('rows[0].b is required')
    expect(reasonsOf(await post('/', 'one[c]=1', FORM))).toBe('one.b is required')
    expect(reasonsOf(await request('/?filter[town]=Oslo'))).toBe('filter.city is required')
  })
})

describe('the start', () => {
  abstract class Figure {
    name = ''
    abstract area(): number
  }
  class Abstract {
    @Route.Post() add(_body: Body<{ figures: Figure[] }>) {}
  }
  class Impossible {
    @Route.Post() add(_body: Body<{ inner: { id: string & number } }>) {}
  }
  class Partly {
    @Route.Post() add(_body: Body<{ old?: { id: never }; gone?: never; none: never[] }>) {}
  }
  const logsOf = async (controller, strict) => {
    const { logger, logs } = recorder()
    await serve(ingress({ controllers: [controller], logger, strict }))
    return logs.filter(({ level }) => level === 'warn').map(({ msg }) => msg)
  }

  it.each([
    [Abstract, true, '_body.figures[] is a Figure, which is abstract'],
    [Impossible, false, '_body.inner.id is required, but no value has its type (never)'],
    [Partly, true, '_body.old.id is required, but no value'],
  ])('warns of an input that cannot be made: %o', async (controller, strict, warning) => {
    expect(await logsOf(controller, strict)).toEqual([expect.stringContaining(warning)])
  })

  it('stops a strict app whose handler could never run', async () => {
    expect((await startError(strictly(Impossible))).message).toContain('_body.inner.id is required')
  })

  it('says that JSON cannot hold a promise or an iterator', async () => {
    class Later {
      @Route.Post() add(_body: Body<{ a: PromiseLike<string>; b: Promise<string>; c: Iterable<string> }>) {}
    }
    const { message } = await startError(strictly(Later))
    expect(message.match(/is a \w+, which JSON cannot hold/g)).toHaveLength(3)
    expect(message).not.toContain('export')
  })
})
