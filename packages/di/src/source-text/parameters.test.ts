import { runInThisContext } from 'node:vm'
import { expect, it } from 'vitest'
import { defaultedParameters } from './parameters.ts'

it.each([
  ['function (a, b) { let c = 1 }', []],
  ['function (a = 1, b, c = 2) {}', [0, 2]],
  ['a => (b = 1) => b', []],
  ['({ async show(a, { b = 1 }, [c = 2], d = (e, f) => e) {} }).show', [3]],
  ["function (a = \",)=\", b /* = 1, */, c // = (\n, d = '\\'') {}", [0, 3]],
  ['function (a = `,${`)${{ x: 1 }.x}`},`, b, c = 1) {}', [0, 2]],
  ['function (a = /[,)/]\\/=/, b, c = 4 / 2, d, e = 1 / 3) {}', [0, 2, 4]],
  ['({ ["a".concat("b")](a, b = 1) {} }).ab', [1]],
  ['({ class(a, b = 1) {} }).class', [1]],
  ['class extends (function (x = 1) {}) { m(a = 1) { this.constructor(1) } constructor(a, b = 2,) { super() } }', [1]],
  ['class { m(a = 1) {} }', []],
])('finds the defaults of %s', (source, positions) => {
  expect([...defaultedParameters(runInThisContext(`(${source})`)).keys()]).toEqual(positions)
})
