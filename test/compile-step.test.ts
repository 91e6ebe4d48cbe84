// @module-tag slow
// The README's promise, from the installed package: one app, by every way to run it.
import { mkdtemp, readFile, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join, resolve } from 'node:path'
import { afterAll, beforeAll, describe, expect, it } from 'vitest'
import { pack, sh, writeFiles } from './support/install.ts'
import { nodeOf } from './support/runtimes.ts'

const FILES = {
  'src/shelf.ts': `import type { Int, MinLength } from 'ingress'
    export interface Book { id: Int; title: string & MinLength<1>; status: 'draft' | 'out'; published?: Date }
    export class Shelf { rows = [{ id: 1, title: 'Emma', status: 'out' as const, cost: 3 }] }`,
  'src/app.ts': `import ingress, { Route, type Header, type Int, type Max } from 'ingress'
    import { authentication, type Principal } from 'ingress/auth'
    import { Shelf, type Book } from './shelf.js'

    @Route('books')
    class Books {
      constructor(private shelf: Shelf) {}

      /** Lists the shelf. */
      @Route.Get() list(status?: Book['status'], limit: Int & Max<100> = 20): Book[] {
        return this.shelf.rows.filter((book) => !status || book.status === status).slice(0, limit)
      }
      @Route.Post() async add(book: Omit<Book, 'id'>, tenant: Header<string, 'x-tenant'>): Promise<Book> {
        return { ...book, id: book.published?.getUTCFullYear() ?? 0, title: tenant + book.title }
      }
      @Route.Patch(':id') edit(id: Int, change: Partial<Omit<Book, 'id'>>, caller: Principal) {
        return { id, keys: Object.keys(change), roles: caller.roles }
      }
    }

    export default ingress({ controllers: [Books], singletons: [Shelf], strict: true }).use(authentication(() => undefined))`,
  'src/main.ts': `import app from './app.js'
    export const done = app.listen(0, '127.0.0.1').then(async ({ url }) => {
      const ask = async (path: string, method = 'GET', body?: object) => {
        const response = await fetch(url + path, { method, body: JSON.stringify(body), headers: { 'content-type': 'application/json', 'x-tenant': 't' } })
        const answer: any = await response.json()
        return answer.errors?.map(({ name }: any) => name) ?? answer
      }
      const answers = [
        app.routes[0].handler,
        await ask('/books'),
        await ask('/books?status=banana&limit=101'),
        await ask('/books', 'POST', { title: 'A', status: 'draft', published: '1815-12-23' }),
        await ask('/books', 'POST', { title: '' }),
        await ask('/books/7', 'PATCH', { title: 'B', id: 9, tenant: 'other' }),
      ]
      console.log('=> ' + JSON.stringify(answers))
      await app.close()
    })`,
  'app.test.js': `import { done } from './src/main.ts'; it('serves', () => done)`,
  'vitest.config.js': `import ingress from 'ingress/vite'; export default { plugins: [ingress()] }`,
}
const ANSWERS = `=> ${JSON.stringify([
  'Books.list',
  [{ id: 1, title: 'Emma', status: 'out' }],
  ['status', 'limit'],
  { title: 'tA', status: 'draft', published: '1815-12-23T00:00:00.000Z', id: 1815 },
  ['title', 'status'],
  { id: 7, keys: ['title'], roles: [] },
])}\n`
const tsconfig = (legacy) => ({
  compilerOptions: {
    strict: true,
    module: 'nodenext',
    target: 'es2022',
    types: ['node'],
    rootDir: 'src',
    experimentalDecorators: legacy,
    emitDecoratorMetadata: legacy,
  },
  include: ['src'],
})
const KINDS = { 'no tsconfig': undefined, 'legacy decorators': tsconfig(true), 'standard decorators': tsconfig(false) }
const tool = (path) => resolve('node_modules', path)

let root
const folderOf = (kind) => join(root, kind.replace(' ', '-'))
beforeAll(async () => {
  root = await mkdtemp(join(tmpdir(), 'ingress-compile-'))
  await writeFiles(root, { 'package.json': { private: true, type: 'module' } })
  await sh(`npm install --prefer-offline "${await pack(root)}"`, root)
  for (const [kind, config] of Object.entries(KINDS)) {
    await writeFiles(folderOf(kind), {
      ...FILES,
      'package.json': { type: 'module' },
      ...(config && { 'tsconfig.json': config }),
    })
  }
}, 300_000)
afterAll(() => rm(root, { recursive: true, force: true }), 120_000)

describe.each([20, 24, 26])('on Node %i', { timeout: 300_000 }, (major) => {
  it.each(Object.keys(KINDS))('with %s, it serves by the loader, built, bundled and under vitest', async (kind) => {
    const node = await nodeOf(major)
    const run = (command) => sh(`"${node}" ${command} 2>&1`, folderOf(kind))
    await sh('rm -rf node_modules/.cache', root)

    // Cold and then warm, with nothing else printed: no deprecation warning either.
    expect(await run('--import ingress/register src/main.ts')).toBe(ANSWERS)
    expect(await run('--disallow-code-generation-from-strings --import ingress/register src/main.ts')).toBe(ANSWERS)

    await run('../node_modules/ingress/dist/bin.js build --out out')
    expect(await run('out/main.js')).toBe(ANSWERS)
    const banner = `--banner:js="import { createRequire as r } from 'node:module'; const require = r(import.meta.url);"`
    await sh(
      `${tool('.bin/esbuild')} out/main.js --bundle --minify --platform=node --format=esm ${banner} --outfile=bundle.mjs`,
      folderOf(kind),
    )
    expect(await run('bundle.mjs')).toBe(ANSWERS)
    expect(await readFile(join(folderOf(kind), 'bundle.mjs'), 'utf8')).not.toMatch(/typescript|tsconfig/)

    expect(await run(`${tool('vitest/vitest.mjs')} run --globals --reporter=verbose`)).toContain(ANSWERS)
  })
})

it.each(['legacy decorators', 'standard decorators'])(
  'stops when plain tsc compiled it, with %s',
  { timeout: 60_000 },
  async (kind) => {
    const starting = sh('../node_modules/.bin/tsc --outDir plain && node plain/main.js', folderOf(kind))
    await expect(starting).rejects.toThrow(
      /ROUTE_NO_TYPES +Books\n.*\n.*ingress\/register.*ingress build.*ingress\/vite[^]*code: 'ROUTE_NO_TYPES'/,
    )
  },
)
