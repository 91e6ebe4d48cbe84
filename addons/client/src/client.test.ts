// @module-tag slow
import { readFileSync, writeFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import fc from 'fast-check'
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest'
import { openBrowser } from '../../../test/support/browser.ts'
import { sh, writeFiles } from '../../../test/support/install.ts'
import { freePort, lacks, launch } from '../../../test/support/programs.ts'
import { lastingProject, project } from '../../../test/support/project.ts'
import { installed } from '../../../test/support/runtimes.ts'
import { typesInto } from '../../../test/support/types.ts'

const CLI = `node "${resolve('dist/bin.js')}"`
const SETTINGS = {
  'package.json': { type: 'module' },
  'tsconfig.json': { compilerOptions: { experimentalDecorators: false } },
}
const seed = Number(process.env.SEED ?? 14)

describe('a generated client', () => {
  let [folder, remove] = []
  const run = (file) => sh(`node --import ingress/register ${file}`, folder)

  beforeAll(async () => {
    const files = Object.fromEntries(
      ['app.ts', 'calls.ts'].map((name) => [name, readFileSync(`test/programs/client/${name}`, 'utf8')]),
    )
    ;({ folder, remove } = await lastingProject({ ...SETTINGS, ...files }, ['fast-check', 'zod', 'send']))
    await sh(`${CLI} client app.ts > api.ts`, folder)
  }, 60_000)
  afterAll(() => remove())

  it.each(['socket', 'process'])(
    'gets back what it sent from every source, and fails clearly, by %s',
    { timeout: 60_000 },
    async (way) => {
      expect(await run(`calls.ts ${way} ${seed}`)).toBe('done\n')
    },
  )

  it.each(['5.9.3', '7'])(
    'type-checks alone under TypeScript %s, where wrong arguments are errors',
    { timeout: 120_000 },
    async (version) => {
      const compiler = version === '7' ? 'node_modules/typescript' : await installed('typescript', version)
      await writeFiles(folder, {
        'use.ts': `import { createClient, type Book } from './api.js'
        const api = createClient()
        const book: Book = await api.books.add({ book: { title: 'Emma', status: 'out' }, tenant: 't' })
        export const day: Date | undefined = book.published
        await api.books.list()
        for await (const { at } of api.books.ticks()) at.getTime()
        // @ts-expect-error
        api.books.add({ book: { title: 'Emma', status: 'lost' }, tenant: 't' })
        // @ts-expect-error
        api.books.add({ book: { title: 'Emma', status: 'out' } })
        // @ts-expect-error
        api.books.list({ limit: '1' })
        // @ts-expect-error
        api.books.show()`,
        'web.json': {
          compilerOptions: {
            strict: true,
            noUnusedLocals: true,
            noImplicitOverride: true,
            erasableSyntaxOnly: true,
            noEmit: true,
            types: [],
            lib: ['es2022', 'dom'],
            module: 'nodenext',
          },
          files: ['use.ts'],
        },
      })
      expect(await sh(`node "${resolve(compiler, 'bin/tsc')}" -p web.json`, folder)).toBe('')
    },
  )

  it('has no imports, and keeps doc comments as comments', () => {
    const text = readFileSync(join(folder, 'api.ts'), 'utf8')
    expect([/^import /m.test(text), text.includes('Lists the shelf.'), text.includes('@deprecated')]).toEqual([
      false,
      true,
      true,
    ])
  })

  it('is written by --out, and found stale by --check', { timeout: 60_000 }, async () => {
    const check = () => sh(`${CLI} client app.ts --out web/api.ts --check`, folder)
    await expect(check()).rejects.toMatchObject({ code: 1, message: expect.stringContaining('missing') })
    await sh(`${CLI} client app.ts --out web/api.ts`, folder)
    expect(await check()).toContain('up to date')
    writeFileSync(join(folder, 'web/api.ts'), '// old', { flag: 'a' })
    await expect(check()).rejects.toMatchObject({ code: 1, message: expect.stringContaining('stale') })
  })
})

it(
  'gets back generated values of generated types, over a socket and through app.fetch',
  { timeout: 300_000 },
  async () => {
    const declarations = []
    const types = fc.sample(typesInto(declarations), { seed, numRuns: Number(process.env.TYPES ?? 60) })
    const cwd = await project({
      ...SETTINGS,
      'values.json': types.map(({ values }) => fc.sample(values, { seed, numRuns: 6 })),
      'app.ts': `import ingress, { Route, type Format, type Int, type Max, type MaxLength, type Min, type MinLength, type Uuid } from 'ingress'
      ${declarations.join('\n')}
      export const seen: unknown[] = []
      class Echo { ${types.map(({ text }, at) => `@Route.Post('${at}') echo${at}(body: { v: ${text} }): { v: ${text} } { seen.push(body); return body }`).join('\n')} }
      export default ingress({ controllers: [Echo], strict: true })`,
      // The server turns each value's JSON into the real thing, with its dates, sets and maps.
      'main.ts': `import { deepStrictEqual } from 'node:assert'
      import app, { seen } from './app.ts'
      import { createClient } from './api.ts'
      import all from './values.json'
      const { url } = await app.listen(0, '127.0.0.1')
      let count = 0
      for (const [at, values] of all.entries()) for (const v of values) {
        await (await fetch(url + '/' + at, { method: 'POST', body: JSON.stringify({ v }), headers: { 'content-type': 'application/json' } })).text()
        const body = seen.pop()
        for (const options of [{ baseUrl: url }, { fetch: app.fetch }]) {
          deepStrictEqual([await createClient(options).echo['echo' + at]({ body }), seen.pop()], [body, body])
          count++
        }
      }
      console.log(count)
      await app.close()`,
    })
    await sh(`${CLI} client app.ts --out api.ts`, cwd)
    expect(await sh('node --import ingress/register main.ts', cwd)).toBe(`${types.length * 12}\n`)
  },
)

it('is kept fresh by `ingress dev --client`', { timeout: 60_000 }, async () => {
  const source = (name) =>
    `import ingress, { Route } from 'ingress'; class A { @Route.Get() ${name}() {} }; export default ingress(A)`
  const cwd = await project({ ...SETTINGS, 'app.ts': source('first') })
  const dev = launch(process.execPath, [resolve('dist/bin.js'), 'dev', 'app.ts', '--client', 'api.ts'], {
    cwd,
    env: { PORT: await freePort() },
  })
  onTestFinished(() => dev.stop())
  await dev.until(/Serving/)
  writeFileSync(join(cwd, 'app.ts'), source('second'))
  await dev.until(/app.ts changed[^]*Serving/)
  expect([
    readFileSync(join(cwd, 'api.ts'), 'utf8').includes('second('),
    dev.output.includes('api.ts changed'),
  ]).toEqual([true, false])
})

describe('the bookshop', () => {
  it('has a current client', { timeout: 60_000 }, async () => {
    expect(await sh(`${CLI} client app.ts --out web/api.ts --check`, 'examples/bookshop')).toContain('up to date')
  })

  it.skipIf(lacks("the bookshop's page", 'chromium'))('takes orders on its page', { timeout: 60_000 }, async () => {
    const shop = launch(process.execPath, ['--import', 'ingress/register', 'examples/bookshop/main.ts'], {
      env: { PORT: await freePort() },
    })
    onTestFinished(() => shop.stop('SIGKILL'))
    const page = await (await openBrowser()).newPage({ viewport: { width: 700, height: 330 } })
    await page.goto((await shop.until(/http:\S+\/shop/))[0])
    const order = () => page.locator('li', { hasText: 'Frankenstein' }).getByRole('button').click()
    await order()
    await page.getByText('0 left', { exact: false }).waitFor()
    expect(await page.getByRole('status').innerText()).toBe('Frankenstein is on its way to a reader.')
    if (process.env.SCREENSHOTS) await page.screenshot({ path: join(process.env.SCREENSHOTS, 'bookshop.png') })
    await order()
    await page.getByText('Only 0 left of Frankenstein').waitFor()
  })
})
