import { resolve } from 'node:path'
import { transformSync } from '@swc/core'
import { describe, expect, it } from 'vitest'
import { sh } from './support/install.ts'
import { project } from './support/project.ts'

const RUN = 'node --import ingress/register'
const bin = (name) => resolve('node_modules/.bin', name)

const program = ({ inject = '', type = '' } = {}) => `
import { ingress, Injectable, Int, Route } from 'ingress'
class Shelf { title = 'Emma' }
@Injectable()
class Books {
  ${inject}
  constructor(private shelf: Shelf) {}
  @Route.Get(':id')
  show(@Route.Path('id'${type}) id: Int, @Route.Query('plus'${type}) plus: Int = 1) { return [this.shelf.title, id + plus] }
}
const app = ingress({ controllers: [Books], singletons: [Shelf] })
export const done = app.listen(0, '127.0.0.1')
  .then(async ({ url }) => (await fetch(url + '/2')).text(), (error) => error.problems.map(({ code }) => code).join())
  .then((text) => (console.log('=> ' + text), app.close()))
`
const SPELLED_OUT = program({ inject: 'static inject = [Shelf]', type: ', { type: Int }' })
const WORKS = '=> ["Emma",3]'
const ERASED = '=> DI_NO_METADATA,ROUTE_NO_CONVERTER,ROUTE_NO_CONVERTER'
const SETUP = {
  'package.json': { type: 'module' },
  'tsconfig.json': {
    compilerOptions: {
      target: 'es2022',
      module: 'nodenext',
      noCheck: true,
      experimentalDecorators: true,
      emitDecoratorMetadata: true,
    },
  },
}
const ESBUILD = `${bin('esbuild')} app.ts --outfile=app.js --log-level=error && node app.js`
const SWC = {
  jsc: {
    target: 'es2022',
    parser: { syntax: 'typescript', decorators: true },
    transform: { legacyDecorator: true, decoratorMetadata: true },
  },
}

it.each([
  ['the loader', { 'app.ts': program() }, `${RUN} app.ts`, WORKS],
  ['tsc', { 'app.ts': program() }, `${bin('tsc')} && node app.js`, WORKS],
  ['swc', { 'app.js': transformSync(program(), SWC).code }, 'node app.js', WORKS],
  [
    'vitest',
    { 'app.test.ts': `${program()}\nit('runs', () => done)` },
    `${bin('vitest')} run --globals --reporter=verbose`,
    WORKS,
  ],
  ['tsx', { 'app.ts': program() }, `${bin('tsx')} app.ts`, ERASED],
  ['tsx, with the types spelled out', { 'app.ts': SPELLED_OUT }, `${bin('tsx')} app.ts`, WORKS],
  ['esbuild', { 'app.ts': program() }, ESBUILD, ERASED],
  ['esbuild, with the types spelled out', { 'app.ts': SPELLED_OUT }, ESBUILD, WORKS],
])('runs a controller under %s', { tags: ['slow'], timeout: 60_000 }, async (_tool, files, command, expected) => {
  expect(await sh(command, await project({ ...SETUP, ...files }))).toContain(expected)
})

describe('the loader', () => {
  it('needs no tsconfig or package.json, and points a stack at the TypeScript line', async () => {
    const app = `import { ingress, Route } from 'ingress'
      interface Padding {
        lines: number
      }
      class Broken {
        @Route.Get()
        show(): Padding {
          throw new Error('here')
        }
      }
      await using app = await ingress({ controllers: [Broken], onError: ({ error }) => console.log(error.stack), logger: false }).listen(0, '127.0.0.1')
      await fetch(app.url)`
    expect(await sh(`${RUN} app.ts`, await project({ 'app.ts': app }))).toMatch(
      /Error: here\n +at Broken\.show \(.*app\.ts:8:17\)/,
    )
  })

  it('resolves every spelling of an import, and follows a tsconfig', async () => {
    const folder = await project({
      'base.json':
        '{ /* a comment */ "compilerOptions": { "useDefineForClassFields": false, "paths": { "@lib/*": ["./lib/*"] } } }',
      'tsconfig.json': { extends: './base.json' },
      ...Object.fromEntries(
        ['a', 'b', 'c', 'd/index', 'lib/e'].map((name) => [`${name}.ts`, `export default '${name}' as string`]),
      ),
      'f.json': [1],
      'app.ts': `import a from './a.js'; import b from './b.ts'; import c from './c'; import d from './d'; import e from '@lib/e'; import f from './f.json'
        console.log(a, b, c, d, e, f, Object.keys(new (class { unset?: string })()))`,
    })
    expect(await sh(`${RUN} app.ts`, folder)).toBe('a b c d/index lib/e [ 1 ] []\n')
  })

  it('takes an interface or an enum from a plain import, as tsc does', async () => {
    const folder = await project({
      'types.ts':
        'export interface Book {}; export enum Size { Small }; export enum Order { Up = "up" }; export class Shelf {}; export namespace Space { export interface Inner {} }',
      'app.ts': `import { Middleware, Route } from 'ingress'
        import { Book, Order, Shelf as Rack, Size, Space } from './types'
        import * as All from './types'
        class Books { @Route.Post() save(a: Book, b: Size, c: Order, d: Rack, e: Middleware, f: All.Size, g: Space.Inner): Book { return 'Book' } }
        console.log(Reflect.getMetadata('design:paramtypes', Books.prototype, 'save').map(({ name }) => name).join())`,
    })
    expect(await sh(`${RUN} app.ts`, folder)).toBe('Object,Number,String,Shelf,Object,Number,Object\n')
  })

  it('leaves two files that import each other for the start to explain', async () => {
    const source = (own, other) => `import { Injectable } from 'ingress'; import { ${other} } from './${other}'
      @Injectable() export class ${own} { constructor(other: ${other}) {} }`
    const folder = await project({
      'Hen.ts': source('Hen', 'Egg'),
      'Egg.ts': source('Egg', 'Hen'),
      'app.ts': `import ingress from 'ingress'; import { Hen } from './Hen'; import { Egg } from './Egg'; await ingress({ services: [Hen, Egg] }).start()`,
    })
    await expect(sh(`${RUN} app.ts`, folder)).rejects.toThrow(
      /DI_NO_METADATA +Hen -> Egg, parameter 0\n.*circular import/,
    )
  })

  it("discovers a folder's controllers and endpoints", async () => {
    const folder = await project({
      'src/base.ts': `import { Route } from 'ingress'; export class Base { @Route.Get() list() {} }; export class Plain {}`,
      'src/deep/cats.ts': `import { Route } from 'ingress'; import { Base } from '../base'; @Route('cats') export default class Cats extends Base {}`,
      'src/more.mjs': `import { endpoint } from 'ingress'; export const all = [endpoint.get('one', () => 1)]; export { default } from './deep/cats.ts'`,
      'src/cats.test.ts': 'throw new Error()',
      'src/app.ts': `import { discover, ingress } from 'ingress'
        console.log(ingress().use('/api', await discover(import.meta.dirname)).routes.map(({ path }) => path).join())`,
    })
    expect(await sh(`${RUN} src/app.ts`, folder)).toBe('/api/cats,/api/one\n')
  })
})
