import ingress, { Router, Server } from 'ingress'
import { expect, it } from 'vitest'

class Books {}

it.each([
  ['controllers', () => ingress({ controllers: Books })],
  ['singletons', () => ingress({ singletons: Books })],
  ['services', () => new Server({ services: 'Books' })],
  ['endpoints', () => ingress({ endpoints: {} })],
  ['typeConverters', () => ingress({ typeConverters: { type: Books } })],
  ['onNotFound', () => ingress({ onNotFound: 'x' })],
  ['onError', () => ingress({ onError: [] })],
  ['logger', () => ingress({ logger: true })],
  ['server', () => ingress({ server: 3000 })],
  ['baseUrl', () => ingress({ router: { baseUrl: 1 } })],
  ['getPath', () => new Router({ getPath: '/a' })],
  ['controllers', () => ingress().use({ controllers: Books })],
  ['start', () => ingress().use({ start: Promise.resolve() })],
])('names the option %s when it is of the wrong kind', (name, make) => {
  expect(make).toThrow(expect.objectContaining({ code: 'APP_INVALID', message: expect.stringContaining(name) }))
})
