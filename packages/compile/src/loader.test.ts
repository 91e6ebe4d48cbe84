// @module-tag slow
import { existsSync } from 'node:fs'
import { mkdir, readFile, rm, symlink } from 'node:fs/promises'
import { join, resolve } from 'node:path'
import { describe, expect, it, onTestFinished } from 'vitest'
import { sh, writeFiles } from '../../../test/support/install.ts'
import { freePort, launch } from '../../../test/support/programs.ts'
import { project } from '../../../test/support/project.ts'
import { nodeOf } from '../../../test/support/runtimes.ts'

const RUN = 'node --import ingress/register'
const INGRESS = `node "${resolve('dist/bin.js')}"`
const STANDARD = { experimentalDecorators: false, strict: true, module: 'preserve', skipLibCheck: true }

/** A main file that posts a body to an app and prints the answer. */
const poster = (imports, options, body = '{}') => `import ingress from 'ingress'; ${imports}
  const app = await ingress({ strict: true, ${options} }).listen(0, '127.0.0.1')
  const answer: any = await (await fetch(app.url, { method: 'POST', body: ${JSON.stringify(body)}, headers: { 'content-type': 'application/json' } })).json()
  console.log(JSON.stringify(answer.errors?.map(({ name }: any) => name) ?? answer)); await app.close()`

/** What a project prints by the loader, on the oldest and the newest Node, and once built. They must agree. */
async function outputOf(folder, main = 'src/main', built = 'dist/main.js') {
  const loaded = await sh(`${RUN} ${main}.ts`, folder)
  expect(await sh(`"${await nodeOf(26)}" --import ingress/register ${main}.ts`, folder)).toBe(loaded)
  await sh(`${INGRESS} build`, folder)
  expect(await sh(`node ${built}`, folder)).toBe(loaded)
  return loaded.trim()
}
const standard = (files, options = {}) =>
  project({
    'package.json': { type: 'module' },
    'tsconfig.json': { compilerOptions: { ...STANDARD, ...options }, include: ['src'] },
    ...files,
  })

describe('whatever tsc accepts', { timeout: 120_000 }, () => {
  it('loads through `imports`, `paths` and `baseUrl`, and leaves Node its own modules', async () => {
    const folder = await standard(
      {
        'package.json': { type: 'module', imports: { '#src/*': './src/*' } },
        'src/word.ts': `export const word = 'imports'; export default interface Shape { a: string }; export const enum Fixed { One = 1 }`,
        'src/barrel.ts': `import Shape from '#src/word.js'; export { Shape }`,
        'src/events/index.ts': `export const EventEmitter = 'mine'`,
        'src/lib/deep.ts': `export default 'paths'`,
        'src/based.ts': `export default 'baseUrl'`,
        'src/data.json': [1],
        'src/plain.js': `export { default } from './more.js'`,
        'src/plain.d.ts': `declare const plain: string; export default plain`,
        'src/more.js': `export default 'js'`,
        'src/old.cts': `const answer: string = typeof __filename; export = answer`,
        'src/main.ts': `import { Route } from 'ingress'; import { EventEmitter } from 'events'; import path = require('node:path')
          import Shape, { Fixed, word } from '#src/word.js'; import './barrel'; import deep from '@lib/deep'; import based from 'based'
          import data from './data.json'; import plain from './plain.js'; import old from './old.cjs'
          class Books { @Route.Post() save(@Route.Body() shape: Shape) {} }
          console.log(word, deep, based, typeof EventEmitter, Fixed.One, data, plain, old, path.sep, (await import('./lib/deep')).default)`,
      },
      {
        baseUrl: 'src',
        paths: { '@lib/*': ['lib/*'] },
        resolveJsonModule: true,
        moduleResolution: 'node10',
        target: 'es5',
        lib: ['esnext'],
      },
    )
    expect(await outputOf(folder)).toBe('imports paths baseUrl function 1 [ 1 ] js string / paths')
  })

  it('loads a monorepo whose packages refer to each other and have not been built', async () => {
    const options = { ...STANDARD, composite: true, rootDir: 'src', outDir: 'dist' }
    const folder = await project({
      'lib/package.json': { name: '@acme/lib', type: 'module', exports: './dist/index.js' },
      'lib/tsconfig.json': { compilerOptions: { ...options, paths: { '@/*': ['./src/*'] } } },
      'lib/src/index.ts': `export * from '@/crud'`,
      'lib/src/crud.ts': `import { Route } from 'ingress'
        export class Store { name = 'store' }
        export class Crud<T> { constructor(readonly store: Store) {} @Route.Post() add(item: T): [T, string] { return [item, this.store.name] } }`,
      'app/package.json': { type: 'module' },
      'app/tsconfig.json': { files: [], references: [{ path: './tsconfig.app.json' }] },
      'app/tsconfig.app.json': { compilerOptions: options, include: ['src'], references: [{ path: '../lib' }] },
      'app/src/main.ts': poster(
        `import { Crud, Store } from '@acme/lib'; class Pets extends Crud<{ age: number }> {}`,
        'controllers: [Pets], singletons: [Store]',
        '{"age":"3","x":1}',
      ),
    })
    await mkdir(join(folder, 'node_modules/@acme'))
    await symlink(join(folder, 'lib'), join(folder, 'node_modules/@acme/lib'))
    expect(await sh(`${RUN} src/main.ts`, join(folder, 'app'))).toBe('[{"age":3},"store"]\n')
    await sh(`${INGRESS} build`, join(folder, 'lib'))
    expect(await outputOf(join(folder, 'app'))).toBe('[{"age":3},"store"]')
  })

  it('builds a CommonJS project as CommonJS', async () => {
    const folder = await standard(
      {
        'package.json': {},
        'src/shelf.ts': `export default class Shelf { name = 'shelf' }`,
        'src/books.ts': `import { Route } from 'ingress'; import type Shelf from './shelf'
          export class Books { @Route.Post() add(shelf: Shelf) { return [shelf.name, typeof __dirname] } }`,
        'src/main.ts':
          poster(
            `import { Books } from './books'; import Shelf from './shelf'; void (async () => {`,
            'controllers: [Books], singletons: [Shelf]',
          ) + '})()',
      },
      { module: 'commonjs' },
    )
    expect(await sh(`${INGRESS} build && node dist/main.js`, folder)).toContain('["shelf","string"]')
  })
})

describe.each([true, false])(
  'with experimentalDecorators: %s, a class that a type mentions',
  { timeout: 120_000 },
  (experimentalDecorators) => {
    it('is reached through `import type`, a barrel and a namespace, and only if it is needed', async () => {
      const folder = await standard(
        {
          'src/index.ts': `console.log('barrel ran'); export type * from './money.ts'; export type { Shelf } from './shelf.ts'; export type { Principal } from 'ingress/auth'`,
          'src/shelf.ts': `export class Shelf { name = 'shelf' }`,
          'src/money.ts': `export namespace Units { export class Money { constructor(readonly cents: number) {} static convert(text: string) { return new Money(Number(text) * 100) } } }
          export interface Order { price: Units.Money }`,
          'src/unused.ts': `console.log('unused ran'); export class Unused { id = 1 }`,
          'src/books.ts': `import { Route } from 'ingress'; import type { Order, Principal, Shelf } from './index.ts'; import type { Unused } from './unused.ts'
          export default class {
            unused?: Unused
            constructor(private shelf: Shelf) {}
            @Route.Post() add(order: Order, caller: Principal): [number, string, number, Unused?] { return [order.price.cents, this.shelf.name, caller.roles.length] }
            helper(unused: Unused) { return unused }
          }`,
          'src/main.ts': poster(
            `import Books from './books.ts'; import { Shelf } from './shelf.ts'; import { Principal } from 'ingress/auth'`,
            'controllers: [Books], singletons: [Shelf], services: [Principal]',
            '{"price":"2"}',
          ),
        },
        { experimentalDecorators },
      )
      expect(await outputOf(folder)).toBe('[200,"shelf",0]')
    })

    it('is reached through a circle of imports, which `import type` still keeps open', async () => {
      const folder = await standard(
        {
          'src/books.ts': `import { Route } from 'ingress'; import type { Settings } from './wiring.ts'; import { Shelf } from './shelf.ts'
          export const LABEL = 'label'
          export class Books { constructor(private settings: Settings, private shelf: Shelf) {} @Route.Post() add() { return [this.settings.name, this.shelf.label()] } }`,
          'src/shelf.ts': `import { LABEL } from './books.ts'; export class Shelf { label() { return LABEL } }`,
          'src/wiring.ts': `import { Books } from './books.ts'; export class Settings { name = 'settings' }; export const controllers = [Books]`,
          'src/main.ts': poster(
            `import { Shelf } from './shelf.ts'; import { controllers, Settings } from './wiring.ts'`,
            'controllers, singletons: [Shelf, Settings]',
          ),
        },
        { experimentalDecorators },
      )
      expect(await outputOf(folder)).toBe('["settings","label"]')
    })
  },
)

describe('the cache', { timeout: 120_000 }, () => {
  const FILES = {
    'src/id.ts': 'export type Id = number',
    'src/globals.d.ts': 'type Name = string',
    'src/book.ts': `import type { Id } from './id.ts'; export interface Book { id: Id; name: Name }`,
    'src/books.ts': `import { Route } from 'ingress'; import type { Book } from './book.ts'; export class Books { @Route.Post() add(book: Book) { return book } }`,
    'src/main.ts': poster(`import { Books } from './books.ts'`, 'controllers: [Books]', '{"id":"1","name":"2"}'),
  }
  const SPY = {
    'spy.cjs': `const { spawn } = (cp = require('node:child_process')); cp.spawn = (...args) => (require('node:fs').writeFileSync('compiled', ''), spawn(...args))`,
  }

  it('spares the compiler, until any file that a type came from changes', async () => {
    const folder = await standard({ ...FILES, ...SPY })
    const run = async (edits = {}) => {
      await writeFiles(folder, edits)
      await rm(join(folder, 'compiled'), { force: true })
      return [
        (await sh('node -r ./spy.cjs --import ingress/register src/main.ts', folder)).trim(),
        existsSync(join(folder, 'compiled')),
      ]
    }
    expect(await run()).toEqual(['{"id":1,"name":"2"}', true])
    expect(await run()).toEqual(['{"id":1,"name":"2"}', false])
    expect(await run({ 'src/id.ts': 'export type Id = string' })).toEqual(['{"id":"1","name":"2"}', true])
    expect(await run({ 'src/globals.d.ts': 'type Name = number' })).toEqual(['{"id":"1","name":2}', true])
    expect(await run({ 'src/other.ts': 'export {}' })).toEqual(['{"id":"1","name":2}', false])
    await sh(`for entry in node_modules/.cache/ingress/*/*; do echo '{' > $entry; done`, folder)
    expect(await run()).toEqual(['{"id":"1","name":2}', true])
  })

  it('is done without where it cannot be written', async () => {
    const folder = await standard({ ...FILES, 'node_modules/.cache': 'not a folder' })
    expect(await sh(`${RUN} src/main.ts`, folder)).toBe('{"id":1,"name":"2"}\n')
  })

  it('lets `ingress dev` follow a file that only a type came from', async () => {
    const cwd = await standard({
      ...FILES,
      'src/app.ts': `import ingress from 'ingress'; import { Books } from './books.ts'; export default ingress(Books)`,
    })
    const dev = launch(process.execPath, [resolve('dist/bin.js'), 'dev', 'src/app.ts'], {
      cwd,
      env: { PORT: await freePort() },
    })
    onTestFinished(() => void dev.child.kill())
    const idOf = async () => {
      const [url] = await dev.until(/http:\/\/localhost:\d+/)
      return (await (await fetch(url, { method: 'POST', body: new URLSearchParams('id=1&name=a') })).json()).id
    }
    expect(await idOf()).toBe(1)
    await writeFiles(cwd, { 'src/id.ts': 'export type Id = string' })
    expect(await idOf()).toBe('1')
  })
})

describe('a type that cannot be resolved', { timeout: 60_000 }, () => {
  const app = (strict) => `import ingress, { Route } from 'ingress'; import type { Gone } from 'only-in-development'
    class Books { @Route.Post() add(book: { title: string; extra: Gone }) {} }
    export default ingress({ controllers: [Books], strict: ${strict} })`

  it('is a warning, and under strict stops the start', async () => {
    const folder = await standard({ 'src/loose.ts': app(false), 'src/strict.ts': app(true) })
    expect(await sh(`${INGRESS} check src/loose.ts`, folder)).toMatch(
      /ROUTE_UNCHECKED +Books.add.*\n.*book.extra has no known type, as Gone[^]*1 warning/,
    )
    await expect(sh(`${INGRESS} check src/strict.ts`, folder)).rejects.toThrow(
      /cannot start[^]*src\/strict.ts:2, book.extra has no known type/,
    )
  })
})

describe('the commands', { timeout: 60_000 }, () => {
  it('show real types, and what is unchecked', async () => {
    const folder = await project({
      'app.ts': `import ingress, { Route, type Body, type Int, type Max } from 'ingress'
        class Books {
          @Route.Get() list(limit: Int & Max<100> = 20, @Route.Query('status') status?: 'a' | 'b'): string[] { return [] }
          @Route.Post() add(anything: Body<unknown>) {}
        }
        export default ingress(Books)`,
    })
    expect(await sh(`${INGRESS} routes app.ts`, folder)).toContain(
      "query.limit?: Int & Max<100>, query.status?: 'a' | 'b' (unvalidated)",
    )
    expect(JSON.parse(await sh(`${INGRESS} routes app.ts --json`, folder))[0].returns).toBe('string[]')
    expect(await sh(`${INGRESS} check app.ts 2>&1`, folder)).toMatch(
      /POST \/ takes body: Body<unknown> \(unvalidated\)\nROUTE_UNCHECKED +Books.list, parameter 1/,
    )
  })

  it('build nothing when there is a type error, and otherwise point a stack at the TypeScript line', async () => {
    const folder = await standard({ 'src/main.ts': `const n: number = 'one'\nthrow new Error('here' + n)\nexport {}` })
    await expect(sh(`${INGRESS} build`, folder)).rejects.toThrow(/src\/main.ts:1:7: Type 'string' is not assignable/)
    expect(existsSync(join(folder, 'dist'))).toBe(false)
    await writeFiles(folder, {
      'src/main.ts': (await readFile(join(folder, 'src/main.ts'), 'utf8')).replace("'one'", '1'),
    })
    await expect(sh(`${INGRESS} build --out=there && node --enable-source-maps there/main.js`, folder)).rejects.toThrow(
      /src\/main.ts:2:7/,
    )
    await expect(sh(`${INGRESS} build --out`, folder)).rejects.toThrow('--out needs a value')
  })
})
