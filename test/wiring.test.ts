import { execFile } from 'node:child_process'
import { writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { transformSync } from 'esbuild'
import ingress, { Inject, Route } from 'ingress'
import ts from 'typescript'
import { describe, expect, it } from 'vitest'
import { project } from './support/project.ts'
import { recorder, serve, startError } from './support/serve.ts'

it('reports every problem at once, each with its chain, its fix and its line', async () => {
  const app = ingress()
  @app.Service
  class Caller {}
  @app.SingletonService
  class Mailer {
    constructor(readonly caller: Caller) {}
  }
  @app.Controller('books')
  class Books {
    constructor(readonly mailer: Mailer) {}
    @Route.Get()
    list(@Route.Query('limit') _limit = 10) {}
  }

  const error = await startError(app)
  expect(error.code).toBe('DI_CAPTIVE')
  expect(error.message.replace(/:\d+/g, ':N')).toBe(`ingress cannot start: 2 problems

DI_CAPTIVE  ${Books.name} -> Mailer -> Caller
  Mailer is a singleton, so it would keep the first request's Caller for ever.
  Make Mailer a service, or pass the Caller to its methods.
  registered at test/wiring.test.ts:N

ROUTE_NO_CONVERTER  Books.list, parameter 0 (query "limit")
  The compiler emitted Object: is the type a union, or inferred from a default?
  Write \`limit: number = 10\`, or pass { type: Number }.
  registered at test/wiring.test.ts:N`)
})

describe('a constructor whose types were not emitted', () => {
  const tsc = (source) =>
    ts.transpile(source, {
      module: 'commonjs',
      target: 'es2022',
      experimentalDecorators: true,
      emitDecoratorMetadata: true,
      ignoreDeprecations: '6.0',
    })
  const esbuild = (source) =>
    transformSync(source, {
      loader: 'ts',
      format: 'cjs',
      tsconfigRaw: { compilerOptions: { experimentalDecorators: true } },
    }).code
  const mailer = (top) => `import { Injectable } from 'ingress'; ${top}
    @Injectable() export class Mailer { constructor(readonly clock: Date, readonly transport: Transport) {} }`

  it.each([
    ['import type', tsc, mailer("import type { Transport } from './transport'"), '', 1, /import type/],
    ['an interface', tsc, mailer('interface Transport {}'), '', 1, /interface/],
    [
      'a circular import',
      tsc,
      mailer("import { Transport } from './transport'"),
      "import './mailer';",
      1,
      /circular import/,
    ],
    ['esbuild', esbuild, mailer("import { Transport } from './transport'"), '', 0, /esbuild[^]*static inject/],
  ])('stops the start: %s', async (_cause, compile, source, transportTop, position, hint) => {
    const folder = await project({})
    const main = `import { Transport } from './transport'; import { Mailer } from './mailer'; import { ingress } from 'ingress'
      ingress({ singletons: [Transport, Mailer, { provide: Date, useValue: 0 }] }).start().catch((error) => console.log(error.message))`
    for (const [name, text] of Object.entries({
      main,
      mailer: source,
      transport: `${transportTop} export class Transport {}`,
    })) {
      await writeFile(join(folder, `${name}.js`), compile(text))
    }
    const { stdout } = await promisify(execFile)(process.execPath, ['main.js'], { cwd: folder })
    expect(stdout).toContain(`DI_NO_METADATA  Mailer, parameter ${position}`)
    expect(stdout).toMatch(hint)
    expect(stdout).toMatch(/registered at main\.js:\d+/)
  })
})

it('refuses registration after the start', async () => {
  const { app } = await serve(ingress())
  for (const late of [() => app.Service(class {}), () => app.Controller('x')(class {}), () => app.use(() => {})]) {
    expect(late).toThrow(expect.objectContaining({ code: 'APP_STARTED' }))
  }
})

it('says so when @Inject is put on a handler, or an unannotated parameter will get the context', async () => {
  class Unregistered {}
  class Wrong {
    @Route.Get()
    show(@Inject('x') _x, _other: Unregistered) {}
  }
  const { logger, logs } = recorder()
  expect((await startError(ingress({ controllers: [Wrong], logger }))).message).toContain(
    'Move them to the constructor',
  )
  expect(logs[0].msg).toContain('Wrong.show: parameter 1 is declared Unregistered but gets the Context')
})

it('reports the first 20 problems of a long chain, and counts the rest', async () => {
  const singletons = Array.from({ length: 5000 }, (_, index) => ({
    provide: `link ${index}`,
    useFactory: () => index,
    deps: [`missing ${index}`, ...(index ? [`link ${index - 1}`] : [])],
  }))
  const { message } = await startError(ingress({ singletons }))
  expect([message.length < 20_000, message]).toEqual([true, expect.stringContaining('and 4980 more')])
})

it('gives advice that fits the type that is missing', async () => {
  class Plain {}
  class Vague {
    @Route.Get(':id') show(@Route.Path('id') _id: number) {}
    @Route.Post() add(@Route.Body() _body: Plain) {}
  }
  Reflect.deleteMetadata('design:paramtypes', Vague.prototype, 'show')
  const { problems } = await startError(ingress({ controllers: [Vague] }))
  const [number, plain] = problems.map(({ fix }) => fix)
  expect(number).not.toMatch(/\{ type: String \}/)
  expect(plain).toMatch(/schemaType.*class-?validator/is)
})
