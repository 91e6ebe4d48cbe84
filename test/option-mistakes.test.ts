import ingress, { endpoint, Inject, Route, sse, Use } from 'ingress'
import { apiKey, Authenticate, authentication, bearer, Principal } from 'ingress/auth'
import { classValidator } from 'ingress/class-validator'
import { health } from 'ingress/health'
import { Doc, openapi } from 'ingress/openapi'
import { staticFiles } from 'ingress/static'
import { websockets } from 'ingress/ws'
import { describe, expect, it } from 'vitest'
import { recorder, serve, startError } from './support/serve.ts'

const warningsOf = (logs) => logs.filter(({ level }) => level === 'warn').map((entry) => JSON.stringify(entry))

describe('a mistake that a working program could have', () => {
  class Tenant {
    static inject = [Principal]
    middleware = (_context, next) => next()
  }
  @Use(Tenant)
  class Early {
    @Route.Get('a') @Authenticate() show() {}
  }
  class Misspelt {
    @Route.Get('a') @Doc({ respnse: String }) show() {}
  }
  const route = (path) => endpoint.get(path, () => {})
  const withKey = () => authentication(apiKey({ verify: () => true }))

  const MISTAKES = [
    [/no option.*routes/, (options) => ingress({ ...options, router: { routes: [] } })],
    [/timout.*timeout/s, (options) => ingress({ ...options, shutdown: { timout: 1 } })],
    [/respnse.*response/s, (options) => ingress({ ...options, strict: false, controllers: [Misspelt] }), 'loose'],
    [/titel.*title/s, (options) => ingress(options).use(openapi({ title: 'a', version: '1', titel: 'a' }))],
    [/check.*checks/s, (options) => ingress(options).use(health({ check: {} }))],
    [/maxage.*maxAge/s, (options) => ingress(options).use(staticFiles('docs', { maxage: 1 }))],
    [/origin.*origins/s, (options) => ingress(options).use(websockets({ origin: [] }))],
    [/whitlist.*whitelist/s, (options) => ingress(options).use(classValidator({ whitlist: true }))],
    [/under 32 bytes/, (options) => ingress(options).use(authentication(bearer({ secret: 'short' })))],
    [/no audience/, (options) => ingress(options).use(authentication(bearer({ jwksUrl: 'http://127.0.0.1:1/' })))],
    [/used twice/, (options) => ingress(options).use(withKey()).use(withKey())],
    [
      /Tenant needs Principal, but runs before Authenticate/,
      (options) => ingress({ ...options, controllers: [Early], services: [Tenant] }).use(withKey()),
    ],
    [
      /has this route too/,
      (options) => ingress({ ...options, endpoints: [route('in/a')] }).use('/in', ingress({ endpoints: [route('a')] })),
    ],
  ]

  it.each(MISTAKES)('is a warning that says %s', async (words, make) => {
    const { logger, logs } = recorder()
    await serve(make({ logger }))
    expect(warningsOf(logs).join()).toMatch(words)
  })

  it.each(MISTAKES.filter((row) => !row[2]))('stops a strict app with %s', async (words, make) => {
    expect((await startError(make({ strict: true }))).message).toMatch(words)
  })
})

it.each([
  ['a regular expression', () => Route.Get(/re/), 'one decorator for each'],
  ['a list of paths', () => Route.Get(['a', 'b']), 'one decorator for each'],
  ['a function that picks', () => Route.Body((body) => body.a), 'createParameter'],
  ['@Inject on a property', () => Inject(Date)(class {}.prototype, 'clock'), 'constructor'],
  ['a heartbeat that is no time', () => sse([], { heartbeat: '1s' }), 'heartbeat'],
  ['a negative time', () => health({ timeout: -1 }), 'timeout'],
])('refuses %s with a code and a fix', (_what, write, fix) => {
  expect(write).toThrow(expect.objectContaining({ code: expect.any(String), message: expect.stringContaining(fix) }))
})
