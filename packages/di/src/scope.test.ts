import { expect, it } from 'vitest'
import { Container, Scope } from './index.ts'

async function started(options) {
  const container = new Container(options)
  await container.start()
  return container
}

it('disposes an instance whose disposer is a field, or is set by its constructor on some instances only', async () => {
  const disposed: string[] = []
  let isOpen = false
  class Field {
    [Symbol.dispose] = () => void disposed.push('field')
  }
  class Sometimes {
    constructor() {
      if (isOpen) this[Symbol.asyncDispose] = async () => void disposed.push('sometimes')
    }
  }
  const container = await started({ services: [Field, Sometimes] })
  for (isOpen of [false, true, false]) {
    const scope = container.createScope()
    scope.get(Field)
    scope.get(Sometimes)
    await scope.dispose()
  }
  expect(disposed).toEqual(['field', 'sometimes', 'field', 'field'])
})

it.each([0, 1, 2, 3, 4, 5, 12])('passes a constructor its %i singletons and services in order', async (count) => {
  const tokens = Array.from({ length: count }, (_, index) => `token${index}`)
  const providers = tokens.map((provide) => ({ provide, useFactory: () => provide }))
  class Taker {
    static inject = tokens
    given: unknown[]
    constructor(...given) {
      this.given = given
    }
  }
  const container = await started({
    singletons: providers.filter((_, index) => index % 2 === 0),
    services: [Taker, ...providers.filter((_, index) => index % 2 === 1)],
  })
  expect(container.createScope().get(Taker).given).toEqual(tokens)
})

it('leaves other scopes alone when a service ends its own while it is built', async () => {
  let count = 0
  const useFactory = (scope: Scope) => {
    void scope.dispose()
    return ++count
  }
  const container = await started({ services: [{ provide: 'ender', useFactory, deps: [Scope] }] })
  const scopes = [container.createScope(), container.createScope()]
  expect(scopes.map((scope) => scope.get('ender'))).toEqual([1, 2])
  expect(() => scopes[0].get('ender')).toThrow(expect.objectContaining({ code: 'DI_DISPOSED' }))
})
