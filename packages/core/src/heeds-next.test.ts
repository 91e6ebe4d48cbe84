import { runInThisContext } from 'node:vm'
import { expect, it } from 'vitest'
import { bound, heedsNext } from './heeds-next.ts'

it.each([
  ['(c, next) => next()', true],
  ['async (c, n) => { c.a()\n await n()\n c.b() }', true],
  ['function (c, next) { if (c.ok) { return next() } c.body = "next" }', true],
  ['async (c, next) => { try { await next() } catch (e) { c.e = e } }', true],
  ['(c, next) => { next() }', false],
  ['async (c, next) => { if (c.a) await next(); else next() }', false],
  ['(c, next) => next() && 1', false],
  ['(c, next) => { return next(), 1 }', false],
  ['async (c, next) => { await next().x }', false],
  ['(c, next) => c.run(next)', false],
  ['(c, next) => { c.on(async () => { await next() }) }', false],
  ['(c, next) => { ({ go() { return next() } }).go() }', false],
  ['(c, next) => { try { return next() } finally { return } }', false],
  ['(c, next) => `${next()}`', false],
  ['function (c, next) { arguments[1]() }', false],
  ['(...args) => args[1]()', false],
  ['((c, next) => { next() }).bind(null)', false],
])('reads %s as %s', (source, expected) => {
  expect(heedsNext(bound(runInThisContext(`(${source})`), null))).toBe(expected)
})
