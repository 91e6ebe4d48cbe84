import ingress, { Route } from 'ingress'
import { Event, messages, Payload } from 'ingress/messages'
import { nats } from 'ingress/nats'
import { RateLimit, rateLimit } from 'ingress/rate-limit'
import { redis } from 'ingress/redis'
import { sessions } from 'ingress/session'
import { expect, it } from 'vitest'

const limit = { limit: 1, windowMs: 1 }

function handlers({ event = {}, payload = {}, route = {} }) {
  class Handlers {
    @Event('a', event)
    take(@Payload(payload) _payload: unknown) {}
    @Route.Get('a')
    @RateLimit({ ...limit, ...route })
    get() {}
  }
  return { ...messages(), controllers: [Handlers] }
}

/** Nothing is started, so no server is dialled. */
const MAKERS = {
  sessions: (options) => sessions({ secret: 'secret', ...options }),
  cookie: (cookie) => sessions({ secret: 'secret', cookie }),
  redis: (options) => redis('redis://127.0.0.1:1', options),
  nats: (options) => nats('nats://127.0.0.1:1', options),
  messages,
  rateLimit: (options) => rateLimit({ ...limit, ...options }),
  Event: (event) => handlers({ event }),
  Payload: (payload) => handlers({ payload }),
  RateLimit: (route) => handlers({ route }),
}

it.each([
  ['sessions', 'nmae', 'name'],
  ['cookie', 'maxage', 'maxAge'],
  ['redis', 'prefx', 'prefix'],
  ['nats', 'gruop', 'group'],
  ['messages', 'atempts', 'attempts'],
  ['rateLimit', 'keys', 'key'],
  ['Event', 'nam', 'name'],
  ['Payload', 'optinal', 'optional'],
  ['RateLimit', 'window', 'windowMs'],
])('warns that %s has no option %s, and names %s', (owner, wrong, right) => {
  const warnings = ingress({ logger: false })
    .use(MAKERS[owner]({ [wrong]: 1 }))
    .check()
  expect(warnings).toMatchObject([
    { message: `It has no option "${wrong}".`, fix: expect.stringContaining(`is "${right}"`) },
  ])
})

const badTimes = (owner, name) => [0, Infinity, 2 ** 31, NaN].map((value) => [owner, { [name]: value }])

it.each([
  ...badTimes('redis', 'timeout'),
  ...badTimes('nats', 'ackWait'),
  ...['timeout', 'backoff', 'drainTimeout'].flatMap((name) => badTimes('messages', name)),
  ...badTimes('rateLimit', 'windowMs'),
  ['rateLimit', { key: 'ip' }],
  ['sessions', { name: 'a b' }],
  ['sessions', { secret: 42 }],
  ['cookie', { maxAge: 0 }],
  ['cookie', { maxAge: Infinity }],
  ['cookie', { sameSite: 'loose' }],
  ['cookie', { path: '/a;b' }],
  ['nats', { maxAge: -1 }],
  ['nats', { stream: 'a.b' }],
  ['nats', { replicas: 6 }],
  ['Event', { name: {} }],
])('refuses %s with %o', (owner, options) => {
  expect(() => MAKERS[owner](options)).toThrow(expect.objectContaining({ code: 'APP_INVALID' }))
})
