import * as ingressExports from 'ingress'
import { Authenticate, authentication, Authorize, apiKey, Guard } from 'ingress/auth'
import { RateLimit } from 'ingress/rate-limit'
import { Upgrade, websockets } from 'ingress/ws'
import ts from 'typescript'
import { describe, expect, it } from 'vitest'
import { serve } from './support/serve.ts'
import { dial } from './support/sockets.ts'

const { default: ingress, HttpError, Use } = ingressExports

class Nobody {
  allow = () => false
}

/** Each guard, and how it refuses the second request of a caller who has no credentials. */
const GUARDS = {
  Authenticate: [() => Authenticate(), 401],
  Authorize: [() => Authorize('admin'), 401],
  Guard: [() => Guard(Nobody), 403],
  RateLimit: [() => RateLimit({ limit: 1, windowMs: 60_000 }), 429],
  Use: [() => Use(() => Promise.reject(new HttpError(418))), 418],
}

const ROUTE = `@Route.Get('a/b') show() { return ran() }`
const WRAPPERS = {
  'a proxy': `(Base) => new Proxy(Base, {})`,
  'a subclass': `(Base) => class extends Base {}`,
  'a function': `(Base) => Object.assign(function (...args) { return new Base(...args) }, { prototype: Base.prototype })`,
}
const METHOD_WRAPPER = `(target, key, about) => about
  ? { ...about, value(...args) { return about.value.apply(this, args) } }
  : function (...args) { return target.apply(this, args) }`

const PLACES = {
  'a method': `@app.Controller class A { @guard() ${ROUTE} }`,
  'a method, below its route': `@app.Controller class A { @Route.Get('a/b') @guard() show() { return ran() } }`,
  'a class': `@app.Controller @guard() class A { ${ROUTE} }`,
  'a class, above its registration': `@guard() @app.Controller class A { ${ROUTE} }`,
  'a base class': `@guard() class Base {}; @app.Controller class A extends Base { ${ROUTE} }`,
  "a base class's method": `class Base { @guard() ${ROUTE} }; @app.Controller class A extends Base {}`,
  'an overridden method': `class Base { @guard() ${ROUTE} }; @app.Controller class A extends Base { show() { return ran() } }`,
  'a subclass of the routes': `class Base { ${ROUTE} }; @app.Controller @guard() class A extends Base {}`,
  'the app': `app.use(guard()); @app.Controller class A { ${ROUTE} }`,
  'a prefix': `app.use('/a', guard()); @app.Controller class A { ${ROUTE} }`,
  'a mounted app': `class A { @Route.Get('b') show() { return ran() } }; app.use('/a', ingress({ controllers: [A] }).use(guard()))`,
  "a mounted app's host": `class A { @Route.Get('b') show() { return ran() } }; app.use(guard()).use('/a', ingress({ controllers: [A] }))`,
  "a mounted app's class": `@guard() class A { @Route.Get('b') show() { return ran() } }; app.use('/a', ingress({ controllers: [A] }))`,
  'an endpoint': `app.use({ endpoints: [endpoint.get('a/b', { use: [guard()] }, ran)] })`,
  'an upgrade': `@app.Controller class A { @guard() @Route.Upgrade('a/b') show({ scope }) { ran(); return scope.get(Upgrade).accept().then(() => {}) } }`,
  'a method, asked for its HEAD': `@app.Controller class A { @guard() ${ROUTE} }`,
  'a method, above a wrapper': `const Wrap = ${METHOD_WRAPPER}; @app.Controller class A { @guard() @Wrap ${ROUTE} }`,
  'a method, below a wrapper': `const Wrap = ${METHOD_WRAPPER}; @app.Controller class A { @Wrap @guard() ${ROUTE} }`,
  ...Object.fromEntries(
    Object.entries(WRAPPERS).flatMap(([name, wrap]) =>
      [
        '@app.Controller @guard() @Wrap',
        '@app.Controller @Wrap @guard()',
        '@guard() @app.Controller @Wrap',
        '@guard() @Wrap @app.Controller',
        '@Wrap @guard() @app.Controller',
      ].map((order) => [`${order}, which gives ${name}`, `const Wrap = ${wrap}; ${order} class A { ${ROUTE} }`]),
    ),
  ),
}

/** Compiles a program as TypeScript would, and runs it against an app that has every guard's addon. */
function build(source, experimentalDecorators, guard) {
  const calls = []
  const app = ingress({ logger: false, services: [Nobody] })
    .use(authentication(apiKey({ verify: () => false })))
    .use(websockets())
  const { default: _, ...named } = ingressExports
  const scope = { ...named, ingress, Upgrade, app, guard, ran: () => calls.push('ran') }
  const { outputText } = ts.transpileModule(source, { compilerOptions: { target: 'es2022', experimentalDecorators } })
  new Function(...Object.keys(scope), outputText)(...Object.values(scope))
  return { app, calls }
}

describe.each([
  ['legacy', true],
  ['standard', false],
])('with %s decorators', (_style, isLegacy) => {
  const rows = Object.keys(GUARDS).flatMap((name) => Object.keys(PLACES).map((place) => [name, place]))

  it.each(rows)('%s on %s refuses, or stops the start', async (name, place) => {
    const [guard, refusal] = GUARDS[name]
    if (name === 'Use' && PLACES[place].match(/use\((.*, )?guard/)) {
      return expect(() => build(PLACES[place], isLegacy, guard)).toThrow('It belongs on a class or a method')
    }
    const { app, calls } = build(PLACES[place], isLegacy, guard)
    const stopped = await app.start().catch((error) => error)
    if (stopped instanceof Error) {
      // Only a class that was replaced after the app had been given it is beyond reach.
      return expect([place, stopped.message]).toEqual([
        expect.stringContaining('@guard() @Wrap @app.Controller'),
        expect.stringContaining('would never run'),
      ])
    }
    const { request } = await serve(app)
    const ask = () =>
      place === 'an upgrade'
        ? dial(`${app.url}/a/b`).catch((refused) => refused)
        : request('/a/b', { method: place.includes('HEAD') ? 'HEAD' : 'GET' })
    await ask()
    expect([(await ask()).status, calls.length]).toEqual([refusal, name === 'RateLimit' ? 1 : 0])
  })

  it.each([
    ['Authenticate', Authenticate],
    ['Authorize', Authorize],
    ['Guard', Guard],
    ['RateLimit', RateLimit],
    ['Use', Use],
  ])('%s with no parentheses never leaves a route open', async (_name, bare) => {
    for (const source of [
      `@guard @app.Controller class A { ${ROUTE} }`,
      `@app.Controller @guard class A { ${ROUTE} }`,
      `@app.Controller class A { @guard ${ROUTE} }`,
    ]) {
      await expect((async () => build(source, isLegacy, bare).app.start())()).rejects.toHaveProperty('code')
    }
  })
})
