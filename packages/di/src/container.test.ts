import { EventEmitter } from 'node:events'
import { describe, expect, it } from 'vitest'
import { Container, forwardRef, Inject, Injectable, InjectionToken, Optional, Scope } from './index.ts'

const started = async (options) => {
  const container = new Container(options)
  await container.start()
  return container
}
const failure = (options) => started(options).catch((error) => error)

describe('providers', () => {
  it('takes every kind, with optional and forward references', async () => {
    const [NAME, LOUD, ALIAS, ALL, ABSENT] = ['name', 'loud', 'alias', 'all', 'absent'].map(
      (name) => new InjectionToken(name),
    )
    class Base {}
    class Real extends Base {}
    @Injectable()
    class User {
      constructor(
        readonly base: Base,
        @Inject(forwardRef(() => ALIAS)) readonly alias,
        @Inject(ALL) readonly all,
        @Optional() @Inject(ABSENT) readonly absent,
        readonly retries: number = 3,
      ) {}
    }
    const container = await started({
      singletons: [
        { provide: NAME, useValue: 'emma' },
        {
          provide: LOUD,
          useFactory: (name, absent) => name.toUpperCase() + absent,
          deps: [NAME, [new Optional(), ABSENT]],
        },
        { provide: ALIAS, useExisting: LOUD },
        { provide: Base, useClass: Real },
        { provide: ALL, useValue: 1, multi: true },
      ],
      services: [User, { provide: ALL, useFactory: () => 2, multi: true }],
    })
    expect(container.createScope().get(User)).toEqual({
      base: expect.any(Real),
      alias: 'EMMAnull',
      all: [1, 2],
      absent: null,
      retries: 3,
    })
  })

  it('inherits a constructor, reads static inject, and leaves the options of EventEmitter alone', async () => {
    class Bus extends EventEmitter {}
    class Parent {
      static inject = [Bus]
      constructor(readonly bus) {}
    }
    class Child extends Parent {}
    class Own extends Parent {
      constructor() {
        super('own')
      }
    }
    const container = await started({ singletons: [Bus, Child, Own] })
    expect(container.get(Child).bus).toBe(container.get(Bus))
    expect(container.get(Own).bus).toBe('own')
  })

  it('gives a constructor that hands its arguments on those of its base', async () => {
    class Parent {
      static inject = ['name']
      constructor(readonly name) {}
    }
    class Mixed extends Parent {
      constructor(...args) {
        super(...args)
      }
    }
    expect((await started({ singletons: [Mixed, { provide: 'name', useValue: 'given' }] })).get(Mixed).name).toBe(
      'given',
    )
  })

  it('builds a service once a scope, even when its value is undefined', async () => {
    let calls = 0
    const container = await started({ services: [{ provide: 'x', useFactory: () => void calls++ }] })
    const scope = container.createScope()
    expect([scope.get('x'), scope.get('x'), calls]).toEqual([undefined, undefined, 1])
    container.createScope().get('x')
    expect(calls).toBe(2)
    expect(scope.get(Scope)).toBe(scope)
  })

  it('calls one async factory once for two singletons, and rejects the start if it rejects', async () => {
    let calls = 0
    const users = ['a', 'b'].map((provide) => ({ provide, useFactory: (db) => db, deps: ['db'] }))
    const container = await started({ singletons: [...users, { provide: 'db', useFactory: async () => ++calls }] })
    expect([container.get('a'), container.get('b'), calls]).toEqual([1, 1, 1])

    const disposed = []
    const pool = { provide: 'pool', useFactory: () => ({ [Symbol.dispose]: () => disposed.push('pool') }) }
    const broken = { provide: 'db', useFactory: () => Promise.reject(new Error('down')) }
    expect((await failure({ singletons: [pool, ...users, broken] })).message).toBe('down')
    expect(disposed).toEqual(['pool'])
  })

  it('overrides a provider and keeps its lifetime', async () => {
    class Clock {}
    const container = new Container({ services: [Clock] }).override({
      provide: Clock,
      useFactory: () => ({ fake: true }),
    })
    await container.start()
    expect(container.createScope().get(Clock)).toEqual({ fake: true })
    expect(() => container.get(Clock)).toThrow(expect.objectContaining({ code: 'DI_NO_SCOPE' }))
    expect(() => container.override(Clock)).toThrow(expect.objectContaining({ code: 'APP_STARTED' }))
    await expect(new Container().override(Clock).start()).rejects.toMatchObject({ code: 'DI_MISSING_PROVIDER' })
  })

  it('keeps a scope small whatever the number of providers', async () => {
    const services = Array.from({ length: 10_000 }, (_, index) => ({ provide: `s${index}`, useFactory: () => index }))
    const scope = (await started({ services })).createScope()
    expect(scope.get('s9999')).toBe(9999)
    expect(scope.instances.length).toBeLessThan(10)
  })
})

describe('the graph check', () => {
  const needs = (provide, ...deps) => ({ provide, useFactory: () => provide, deps })

  it.each([
    ['DI_MISSING_PROVIDER', 'a -> b -> c', { services: [needs('a', 'b'), needs('b', 'c')] }],
    ['DI_CYCLE', 'Hen -> Egg -> Hen', { services: [needs('Hen', 'Egg'), needs('Egg', 'Hen')] }],
    ['DI_CYCLE', 'a -> a', { singletons: [needs('a', 'a')] }],
    [
      'DI_CAPTIVE',
      'a -> b -> c',
      { singletons: [needs('a', 'b'), { provide: 'b', useExisting: 'c' }], services: [needs('c')] },
    ],
    ['DI_CAPTIVE', 'a -> Scope', { singletons: [needs('a', Scope)] }],
    ['DI_NO_METADATA', 'a, parameter 0', { services: [needs('a', undefined)] }],
    ['DI_NO_METADATA', 'a, parameter 0', { services: [{ provide: 'a', useFactory: (b) => b }] }],
    ['DI_ASYNC_SERVICE', 'a', { services: [{ provide: 'a', useFactory: async () => 1 }] }],
    ['DI_INVALID_PROVIDER', 'undefined', { services: [undefined] }],
    ['DI_INVALID_PROVIDER', "{ provide: 'a' }", { services: [{ provide: 'a' }] }],
    ['DI_INVALID_PROVIDER', 'a', { singletons: [needs('a')], services: [needs('a')] }],
    ['DI_INVALID_PROVIDER', 'a', { services: [needs('a'), { ...needs('a'), multi: true }] }],
  ])('reports %s for %s', async (code, subject, options) => {
    const error = await failure(options)
    expect(error.code).toBe(code)
    expect(error.problems).toEqual([
      expect.objectContaining({ code, subject, site: expect.stringMatching(/container\.test\.ts:\d+$/) }),
    ])
  })

  it('walks a chain of 20,000 without overflowing the stack', async () => {
    const singletons = Array.from({ length: 20_000 }, (_, index) => needs(`s${index}`, `s${(index + 1) % 20_000}`))
    expect((await failure({ singletons })).code).toBe('DI_CYCLE')
  })

  it('names a cycle that only shows at run time', async () => {
    const container = await started({
      services: [{ provide: 'a', useFactory: (scope) => scope.get('a'), deps: [Scope] }],
    })
    expect(() => container.createScope().get('a')).toThrow(expect.objectContaining({ code: 'DI_CYCLE' }))
  })
})

describe('disposal', () => {
  it('disposes what it built once, last first, and goes on past one that throws', async () => {
    const events = []
    const make = (name, key = Symbol.dispose) => ({
      [key]() {
        events.push(name)
        if (name === 'b') throw new Error('b failed')
        return key === Symbol.dispose ? undefined : new Promise(setImmediate).then(() => events.push(`${name} done`))
      },
    })
    const container = await started({
      onDisposeError: (error) => events.push(error.message),
      singletons: [
        { provide: 'pool', useFactory: () => make('pool') },
        { provide: 'given', useValue: make('given') },
      ],
      services: [
        { provide: 'a', useFactory: () => make('a') },
        { provide: 'b', useFactory: () => make('b'), deps: ['a'] },
        { provide: 'c', useFactory: () => make('c', Symbol.asyncDispose), deps: ['b'] },
        { provide: 'alias', useExisting: 'c' },
        { provide: 'same', useFactory: (c) => c, deps: ['c'] },
        { provide: 'lent', useFactory: (pool) => pool, deps: ['pool'] },
      ],
    })
    const scope = container.createScope()
    for (const token of ['alias', 'same', 'lent']) scope.get(token)
    await Promise.all([scope.dispose(), scope.dispose()])
    expect(events.splice(0)).toEqual(['c', 'c done', 'b', 'b failed', 'a'])
    expect(() => scope.get('a')).toThrow(expect.objectContaining({ code: 'DI_DISPOSED' }))

    await Promise.all([container.stop(), container.stop()])
    expect(events).toEqual(['pool'])
    expect(() => container.get('pool')).toThrow(expect.objectContaining({ code: 'DI_DISPOSED' }))
  })

  it('refuses to be used before the start', () => {
    expect(() => new Container().createScope()).toThrow(expect.objectContaining({ code: 'DI_NOT_STARTED' }))
  })
})
