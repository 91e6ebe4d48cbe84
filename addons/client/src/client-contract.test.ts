import { readFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest'
import { sh, writeFiles } from '../../../test/support/install.ts'
import { freePort, launch } from '../../../test/support/programs.ts'
import { lastingProject, project } from '../../../test/support/project.ts'
import { installed } from '../../../test/support/runtimes.ts'

const CLI = `node "${resolve('dist/bin.js')}"`
const SETTINGS = {
  'package.json': { type: 'module' },
  'tsconfig.json': { compilerOptions: { experimentalDecorators: false } },
}
const STRICTEST = {
  strict: true,
  noUncheckedIndexedAccess: true,
  exactOptionalPropertyTypes: true,
  noPropertyAccessFromIndexSignature: true,
  noImplicitReturns: true,
  noImplicitOverride: true,
  noFallthroughCasesInSwitch: true,
  noUnusedLocals: true,
  noUnusedParameters: true,
  allowUnreachableCode: false,
  erasableSyntaxOnly: true,
  verbatimModuleSyntax: true,
  isolatedDeclarations: true,
  declaration: true,
  noEmit: true,
  module: 'nodenext',
}

/** Each call, with what it gives or the words of what it throws. */
const CALLS = [
  [`team({ 'x-team': 'a' })`, 'team'],
  [`tenant({ 'x-tenant': 't' })`, 'tenant'],
  [`outer({ 'x-outer': 'a' })`, 'outer'],
  [`me({ 'x-api-key': 'k' })`, 'api-key'],
  [`me({ authorization: 'Basic YW5uOmE=' })`, 'ann'],
  [`me({}, { headers: { 'x-api-key': 'k' }, signal: undefined })`, 'api-key'],
  [`file({ name: 'a.b', kind: 'c' })`, { name: 'a.b', kind: 'c' }],
  [`file({ name: 'a', kind: 'b.c' })`, expect.stringContaining('would not read "a.b.c"')],
  [`shelf({ shelf: 'a/b', key: '1' })`, { shelf: 'a/b', key: '1' }],
  [`shelf({ shelf: 'a', key: undefined })`, { shelf: 'a' }],
  [`shelf({ shelf: 'a', key: 'b' })`, expect.stringContaining('would not read "b"')],
  [`rest({ '*': 'a/b/' })`, 'a/b/'],
  [`lists({ tags: ['a,b'], seen: ['c,d'] })`, { tags: ['a,b'], seen: ['c,d'] }],
  [`lists({ tags: ['a', 'b'] })`, expect.stringContaining('exactly one item')],
  [`lists({ tags: ['a'], seen: ['c', 'd'] })`, expect.stringContaining('exactly one item')],
  [`since({ day: new Date(5) }).then(({ next }) => next.getTime())`, 6],
  [`search({ query: { day: new Date(5) } }).then((day) => day.getTime())`, 5],
  [`isbn({ isbn: '12' }).then((text) => text.length)`, 2],
  [`cover().then(({ thumb, raw }) => [thumb.toUpperCase(), raw.type, raw.data.join()])`, ['AQI=', 'Buffer', '1,2']],
  [`trees().then((trees) => trees[0]?.children.length)`, 0],
  [`moved({ limit: 1 }).then(({ status }) => status)`, 302],
]

describe('a generated client', () => {
  let [folder, remove, results] = []

  beforeAll(async () => {
    const calls = CALLS.map(
      ([call]) =>
        `await api.${/^(since|search)/.test(call) ? '' : 'shop.'}${call}.catch((error: Error) => error.message)`,
    )
    ;({ folder, remove } = await lastingProject(
      {
        ...SETTINGS,
        'app.ts': readFileSync('test/programs/client/contract/app.ts', 'utf8'),
        'calls.ts': `import type { Client } from './api.js'
        export async function callAll(api: Client): Promise<unknown[]> {
          // @ts-expect-error
          void (() => api.shop.team())
          return [${calls.join(',\n')}]
        }`,
        'main.ts': `import app from './app.ts'
        import { createClient } from './api.ts'
        import { callAll } from './calls.ts'
        console.log(JSON.stringify(await callAll(createClient({ fetch: app.fetch }))))`,
      },
      ['zod'],
    ))
    await sh(`${CLI} client app.ts --out api.ts`, folder)
    results = JSON.parse(await sh('node --import ingress/register main.ts', folder))
  }, 120_000)
  afterAll(() => remove())

  it.each(CALLS.map((row, at) => [...row, at]))('agrees with the server on %s', (_call, expected, at) => {
    expect(results[at]).toEqual(expected)
  })

  it('has no trace of a hidden route', () => {
    const text = readFileSync(join(folder, 'api.ts'), 'utf8')
    expect(text.match(/ledger|secretSum|internal\/a|backdoor|\/shown"/gi)).toEqual(['/shown"'])
  })

  it.each([
    ['5.9.3', 'a browser', { lib: ['es2022', 'dom'], types: [] }],
    ['7', 'a browser', { lib: ['es2022', 'dom'], types: [] }],
    [
      '7',
      'Node',
      { lib: ['es2022'], types: ['node'], typeRoots: [resolve('node_modules/@types')], skipLibCheck: true },
    ],
  ])(
    "passes TypeScript %s's strictest options for %s",
    { tags: ['slow'], timeout: 120_000 },
    async (version, _place, options) => {
      const compiler = version === '7' ? 'node_modules/typescript' : await installed('typescript', version)
      await writeFiles(folder, { 'web.json': { compilerOptions: { ...STRICTEST, ...options }, files: ['calls.ts'] } })
      expect(await sh(`node "${resolve(compiler, 'bin/tsc')}" -p web.json`, folder)).toBe('')
    },
  )

  it('comes from an app in which one kind of reply is assigned to another', { timeout: 120_000 }, async () => {
    const node = { types: ['node'], typeRoots: [resolve('node_modules/@types')], skipLibCheck: true }
    const compilerOptions = { strict: true, noEmit: true, module: 'nodenext', ...node }
    await writeFiles(folder, { 'server.json': { compilerOptions, files: ['app.ts'] } })
    expect(await sh(`node "${resolve('node_modules/typescript/bin/tsc')}" -p server.json`, folder)).toBe('')
  })
})

it('serves a client that an earlier release generated', { timeout: 60_000 }, async () => {
  const cwd = await project({
    ...SETTINGS,
    'api.ts': readFileSync('test/programs/client/released-bookshop.txt', 'utf8'),
    'main.ts': `import { createClient } from './api.ts'
      const { books } = createClient({ baseUrl: process.argv[2] })
      const [{ isbn }] = await books.list({ limit: 1 })
      const refusal = await books.show({ isbn: '1' }).catch(({ status }) => status)
      console.log(JSON.stringify([await books.order({ isbn, body: { copies: 2 } }), refusal]))`,
  })
  const shop = launch(process.execPath, ['--import', 'ingress/register', 'examples/bookshop/main.ts'], {
    env: { PORT: await freePort() },
  })
  onTestFinished(() => shop.stop('SIGKILL'))
  const [url] = await shop.until(/http:\S+(?=\/shop)/)
  const results = JSON.parse(await sh(`node --import ingress/register main.ts ${url}`, cwd))
  expect(results).toEqual([{ title: 'Emma', copies: 2, for: 'a guest' }, 400])
})

it('gives the same names in whatever order things are registered', { timeout: 120_000 }, async () => {
  const part = (name) => `import { endpoint, Route } from 'ingress'
    import { apiKey, Authenticate, authentication } from 'ingress/auth'
    interface Book { ${name}: string }
    @Route('${name}') @Authenticate() class Books { @Route.Post() add(book: Book): Book { return book } }
    export default {
      prefix: '/${name}',
      auth: authentication(apiKey({ header: 'x-${name}', verify: () => true })),
      addon: { controllers: [Books], endpoints: [endpoint.get('${name}/ping', { name: 'ping' }, () => {})] },
    }`
  const cwd = await project({
    ...SETTINGS,
    'old.ts': part('old'),
    'rare.ts': part('rare'),
    'main.ts': `import ingress from 'ingress'
      import { clientSource } from 'ingress/client'
      import { openapiDocument } from 'ingress/openapi'
      import old from './old.ts'
      import rare from './rare.ts'
      console.log(JSON.stringify([[old, rare], [rare, old]].map((parts) => {
        const app = ingress()
        for (const { prefix, auth, addon } of parts) app.use(prefix, auth).use(addon)
        return { document: openapiDocument(app), client: clientSource(app) }
      })))`,
  })
  const [first, second] = JSON.parse(await sh('node --import ingress/register main.ts', cwd))
  expect(second).toEqual(first)
  expect(Object.keys(first.document.components.schemas)).toEqual(['Problem', 'Book', 'Book2'])
  expect(Object.keys(second.document.paths)).toEqual(['/rare', '/rare/ping', '/old', '/old/ping'])
})
