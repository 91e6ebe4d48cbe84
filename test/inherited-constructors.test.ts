import { transformSync } from '@swc/core'
import ingress from 'ingress'
import ts from 'typescript'
import { describe, expect, it } from 'vitest'
import { serve } from './support/serve.ts'

describe('an inherited constructor', () => {
  const SOURCE = `
    function Marked(target) {}
    class Clock {}
    @Marked class Base { constructor(public clock: Clock) {} }
    @Marked class Child extends Base { size = (globalThis as any).size ?? 1 }
    function Wrap(Inner) { return Object.assign(function (...args) { return new Inner(...args) }, { prototype: Inner.prototype }) }
    @Wrap class Wrapped { constructor(public clock: Clock) {} }
    Object.assign(made, { Clock, Child, Wrapped })`
  const withSwc = (target) =>
    transformSync(SOURCE, {
      jsc: {
        target,
        parser: { syntax: 'typescript', decorators: true },
        transform: { legacyDecorator: true, decoratorMetadata: true },
      },
    }).code
  const withTsc = (target) =>
    ts.transpileModule(SOURCE, {
      compilerOptions: { target, experimentalDecorators: true, emitDecoratorMetadata: true },
    }).outputText

  it.each([
    ['swc to ES5', withSwc('es5')],
    ['tsc to ES2019', withTsc('es2019')],
    ['tsc to ES2021 under coverage', withTsc('es2021').replace('super(...arguments)', 'counts[0]++; $&')],
  ])('gets its dependencies, compiled by %s', async (_how, code) => {
    const made = {}
    new Function('made', 'counts', code)(made, [0])
    const { Clock, Child, Wrapped } = made
    const { app } = await serve(ingress({ singletons: [Clock, Child, Wrapped] }))
    expect([Child, Wrapped].map((type) => app.container.get(type).clock)).toEqual([
      expect.any(Clock),
      expect.any(Clock),
    ])
  })
})
