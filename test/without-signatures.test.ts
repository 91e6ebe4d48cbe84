// What holds for a program that another compiler built.
import { transformSync as swc } from '@swc/core'
import { transformSync as esbuild } from 'esbuild'
import * as framework from 'ingress'
import ingress, { Int, Route, schemaType } from 'ingress'
import { authentication, type Principal } from 'ingress/auth'
import ts from 'typescript'
import { expect, it } from 'vitest'
import { z } from 'zod'
import { head, recorder, serve, startError } from './support/serve.ts'

const FORM = { 'content-type': 'application/x-www-form-urlencoded' }
const tsc = (source, options = {}) =>
  ts.transpile(source, {
    module: 'commonjs',
    target: 'es2022',
    experimentalDecorators: true,
    emitDecoratorMetadata: true,
    ignoreDeprecations: '6.0',
    ...options,
  })

function load(code) {
  const exports = {}
  new Function('exports', 'require', 'count', code)(exports, () => framework, [0])
  return exports.Books
}
const books = (method) => `import { Route } from 'ingress'; export class Books { @Route.Post() ${method} }`

it('warns of each erased parameter, and under strict stops', async () => {
  class Me {
    @Route.Get()
    show(_a: Principal | undefined, _b: Readonly<Principal>, _c: Principal, _context) {}
  }
  const { logger, logs } = recorder()
  await serve(ingress({ controllers: [Me], logger }).use(authentication(() => undefined)))
  expect(logs.map(({ msg }) => /^Me.show: parameter (\d) has no emitted type/.exec(msg)?.[1])).toEqual(['0', '1', '2'])
  expect((await startError(ingress({ strict: true }).use(ingress(Me)))).code).toBe('ROUTE_NO_TYPES')
})

it('stops for a scalar with no decorator, and for standard decorators with parameters', async () => {
  class Scalar {
    @Route.Get(':id')
    show(_id: Int) {}
  }
  const standard = (method) =>
    ingress(load(tsc(books(method), { experimentalDecorators: false, emitDecoratorMetadata: false })))
  for (const app of [ingress(Scalar), standard('add(limit = 20) {}')])
    expect((await startError(app)).code).toBe('ROUTE_NO_TYPES')
  expect((await (await serve(standard('add(context) { return [context.path] }'))).post('/')).body).toEqual(['/'])
})

it.each([
  ['minified', (code) => esbuild(code, { minify: true }).code],
  ['under coverage', (code) => code.replace('= false', '= (count[0]++, false)')],
  ['as written', (code) => code],
])("reads a body field by its default's type, %s", async (_how, change) => {
  const code = change(
    tsc(books(`add(@Route.Body('admin') admin = false, @Route.Body('qty') qty = 10_000) { return [admin, qty] }`)),
  )
  expect((await (await serve(ingress(load(code)))).post('/', 'admin=false&qty=5', FORM)).body).toEqual([false, 5])
})

it.each([
  [
    'a default that is no literal',
    tsc(books(`add(@Route.Body('admin') admin = Boolean(0)) {}`)),
    'cannot be told from its default',
  ],
  ['ES5', tsc(books(`add(@Route.Query('limit') limit: number = 20) {}`), { target: 'es5' }), 'old target'],
  ['ES2016', tsc(books(`async add(@Route.Query('limit') limit: number = 20) {}`), { target: 'es2016' }), 'old target'],
  [
    "swc's ES5",
    swc(books(`add(@Route.Query('limit') limit: number = 20) {}`), {
      module: { type: 'commonjs' },
      jsc: {
        parser: { syntax: 'typescript', decorators: true },
        transform: { legacyDecorator: true, decoratorMetadata: true },
      },
    }).code,
    'old target',
  ],
])('warns of what %s hides', async (_what, code, warning) => {
  const { logger, logs } = recorder()
  await serve(ingress({ controllers: [load(code)], logger }))
  expect(logs.map(({ msg }) => msg)).toEqual([expect.stringContaining(warning)])
})

class Search extends schemaType(
  z
    .object({ max: z.coerce.number().optional(), filter: z.object({ city: z.string() }).optional() })
    .meta({ id: 'Search' }),
) {}
class Finder {
  @Route.Get()
  find(@Route.Query() search: Search, @Route.Query('id', { type: [Int] }) ids: number[] = []) {
    return [search, ids]
  }
  @Route.Post()
  post(@Route.Body() search: Search) {
    return search
  }
  @Route.Get('required')
  required(@Route.Query('page') _page?: number) {}
}

it("fills a schema's objects and a list from brackets, and leaves out a blank number", async () => {
  const { request, post } = await serve(ingress(Finder))
  expect((await request('/?max=&filter[city]=Oslo&id[0]=1')).body).toEqual([{ filter: { city: 'Oslo' } }, [1]])
  expect((await post('/', 'max=&filter[city]=Oslo', FORM)).body).toEqual({ filter: { city: 'Oslo' } })
})

it('parses a part that is labelled as JSON', async () => {
  const client = await (await serve(ingress(Finder))).open()
  const body =
    '--b\r\ncontent-disposition: form-data; name="filter"\r\ncontent-type: application/json\r\n\r\n{"city":"Oslo"}\r\n--b--\r\n'
  client.send(
    head('POST /', { 'content-type': 'multipart/form-data; boundary=b', 'content-length': body.length }) + body,
  )
  expect(await client.until(/\}$/)).toContain('{"filter":{"city":"Oslo"}}')
})

it("tells a client nothing of the server's code", async () => {
  expect((await (await serve(ingress(Finder))).request('/required')).body.detail).toBe(
    'query parameter "page" is required',
  )
})

it("checks a body by an override's type, where the base annotates the parameter", async () => {
  class Pet extends schemaType(z.object({ name: z.string() })) {}
  class Crud<T> {
    @Route.Post() add(@Route.Body() item: T) {
      return item
    }
  }
  class Pets extends Crud<Pet> {
    @Route.Post() override add(pet: Pet) {
      return pet
    }
  }
  const { post } = await serve(ingress(Pets))
  expect(await post('/', '{"name":"Rex","admin":true}')).toMatchObject({ status: 200, text: '{"name":"Rex"}' })
  expect((await post('/', '{"name":5}')).status).toBe(400)
})
