import { readFileSync, renameSync, writeFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import ingress, { endpoint } from 'ingress'
import { testClient } from 'ingress/testing'
import { describe, expect, it, onTestFinished } from 'vitest'
import { pack, sh, writeFiles } from '../../../test/support/install.ts'
import { freePort, launch } from '../../../test/support/programs.ts'
import { project } from '../../../test/support/project.ts'
import { scratch } from '../../../test/support/serve.ts'

const BIN = resolve('dist/bin.js')

async function run(cwd, ...args) {
  const program = launch(process.execPath, [BIN, ...args], { cwd, env: { NO_COLOR: '', FORCE_COLOR: '1' } })
  let stdout = ''
  program.child.stdout.on('data', (data) => (stdout += data))
  const [code] = await program.exit
  return { code, stdout, output: program.output }
}

const APP = `import ingress, { Context, Injectable, Int, Route } from 'ingress'
import { authentication, Authorize } from 'ingress/auth'
import { openapi } from 'ingress/openapi'
class Pool { constructor() { throw new Error('built') } }
@Injectable() class Shelf { constructor(pool: Pool, context: Context) {} }
@Route('books')
class Books {
  constructor(shelf: Shelf, pool: Pool) {}
  @Route.Put(':id') @Authorize('admin')
  save(@Route.Path('id') id: Int, @Route.Query('tag', { type: [String] }) tags = [], @Route.Body() book: object) {}
}
console.log('noise')
setInterval(() => {}, 1000)
export default await ingress({ controllers: [Books], services: [Shelf], singletons: [Pool] })
  .use(authentication(() => false)).use(openapi({ title: 'Shop', version: '2' })).use({ start() { throw new Error('started') } }).listen(1)
`

describe('the commands that start nothing', () => {
  const show = async (...args) =>
    (await run(await project({ 'app.ts': APP }), args[0], 'app.ts', ...args.slice(1))).stdout

  it('lists routes, without colour on a pipe, and marks a body that nothing validates', async () => {
    expect((await show('routes')).split('\n').map((line) => line.split(/ {2,}/))).toEqual([
      ['METHOD', 'PATH', 'HANDLER', 'PARAMETERS', 'GUARDS'],
      [
        'PUT',
        '/books/:id',
        'Books.save',
        'path.id: Int, query.tag?: [string], body: object (unvalidated)',
        'Authorize(admin)',
      ],
      [''],
    ])
    expect(JSON.parse(await show('routes', '--json'))).toMatchObject([
      { path: '/books/:id', parameters: [{ type: 'Int' }, {}, { validated: false }] },
    ])
  })

  it('draws the graph as a tree, as Mermaid and as JSON', { tags: ['slow'] }, async () => {
    expect(await show('graph')).toContain(
      'Books (service)\n├─ Shelf (service)\n│  ├─ Pool (singleton)\n│  └─ Context (service)\n└─ Pool (singleton)\n',
    )
    const providers = JSON.parse(await show('graph', '--json'))
    const [shelf, pool] = ['Shelf', 'Pool'].map((wanted) => providers.find(({ name }) => name === wanted))
    expect(shelf.dependencies).toContain(pool.id)
    expect(await show('graph', '--mermaid')).toContain(`p${shelf.id} --> p${pool.id}`)
  })

  it('prints the OpenAPI document, and checks the wiring', async () => {
    expect(JSON.parse(await show('openapi'))).toMatchObject({ info: { title: 'Shop' }, paths: { '/books/{id}': {} } })
    expect(await show('check')).toBe('No problems.\n')
  })
})

it.each([
  [['check', 'unwired.ts'], /DI_MISSING_PROVIDER +Books -> Shelf[^]*registered at unwired\.ts:14/],
  [['routes', 'syntax.ts'], /syntax\.ts:1:\d/],
  [['routes', 'empty.ts'], /must export its app by default/],
  [['routes', 'missing.ts'], /There is no file missing\.ts/],
  [['check', 'stuck.ts'], /never finished loading/],
  [['dev'], /Usage: ingress dev FILE/],
  [['serve', 'x'], /no command "serve"/],
  [['check', 'empty.ts', '--json'], /cannot take --json/],
  [['new', '.'], /is not empty/],
])('gives one message and no stack for %j', async (args, message) => {
  const folder = await project({
    'unwired.ts': APP.replace('[Shelf]', '[]'),
    'syntax.ts': 'const = 1',
    'empty.ts': '',
    'stuck.ts': 'await new Promise(() => {})',
  })
  const { code, stdout, output } = await run(folder, ...args)
  expect([code, stdout, output]).toEqual([1, '', expect.stringMatching(message)])
  expect(output).not.toMatch(/^\s+at /m)
})

it('has --help and --version', async () => {
  expect(await run('.', '--help')).toMatchObject({ code: 0, stdout: expect.stringContaining('routes FILE') })
  expect((await run('.', '--version')).stdout.trim()).toBe(JSON.parse(readFileSync('package.json', 'utf8')).version)
})

it('goes from a tarball to a tested project that follows its edits', { tags: ['slow'], timeout: 600_000 }, async () => {
  const folder = await scratch()
  await writeFiles(folder, { 'tool/package.json': {} })
  await sh(`npm install --prefer-offline "${await pack(folder)}" && npx ingress new "../My App"`, join(folder, 'tool'))
  const missingPeer = sh(`node -e "require('ingress/auth').bearer({ secret: 'x' })"`, join(folder, 'tool'))
  await expect(missingPeer).rejects.toThrow('Run: npm install jose')
  await sh('rm -r tool', folder)

  const cwd = join(folder, 'My App')
  expect(await sh('npm install --prefer-offline && npm run check && npm test', cwd)).toMatch(/No problems[^]*pass 2/)

  const port = await freePort()
  const dev = launch(join(cwd, 'node_modules/.bin/ingress'), ['dev', 'src/app.ts'], { cwd, env: { PORT: port } })
  onTestFinished(() => void dev.child.kill())
  const message = async () => {
    await dev.until(/Serving at/)
    return (await (await fetch(`http://127.0.0.1:${port}/?name=you`)).json()).message
  }
  const edit = (file, from, to) => {
    writeFileSync(join(cwd, 'saving'), readFileSync(join(cwd, file), 'utf8').replace(from, to))
    renameSync(join(cwd, 'saving'), join(cwd, file))
  }

  expect(await message()).toBe('Hello, you!')
  await dev.until(/GET \/\?name=you 200 [\d.]+ ms/)
  edit('src/greeter.ts', 'Hello', 'Welcome')
  expect(await message()).toBe('Welcome, you!')

  edit('src/greeter.ts', 'export class', 'export klass')
  await dev.until(/greeter\.ts:1[^]*Waiting/)
  edit('src/greeter.ts', 'export klass', "import './new/later'\nexport class")
  await dev.until(/Cannot find[^]*Waiting/)
  await writeFiles(cwd, { 'src/new/later.ts': '' })
  expect(await message()).toBe('Welcome, you!')

  edit('src/app.ts', '[Greeter]', '[]')
  await dev.until(/DI_MISSING_PROVIDER[^]*Waiting/)
  edit(
    'src/app.ts',
    'services: [], shutdown: { signals: true } })',
    "services: [Greeter] }).use({ stop: () => console.log('stopped') })",
  )
  expect(await message()).toBe('Welcome, you!')
  expect(await dev.stop()).toEqual([0, null])
  expect(dev.output).toMatch(/stopped\n$/)
})

for (const [name, path, tags] of [
  ['bookshop', '/', []],
  ['realworld', '/api/tags', ['slow']],
]) {
  it(`serves the ${name} example through the loader`, { tags, timeout: 120_000 }, async () => {
    const example = launch(process.execPath, ['--import', 'ingress/register', `examples/${name}/main.ts`], {
      env: { PORT: await freePort(), DATABASE_URL: '' },
    })
    onTestFinished(() => void example.child.kill('SIGKILL'))
    const [url] = await example.until(/http:\/\/localhost:\d+/)
    expect((await fetch(url + path)).status).toBe(200)
    expect(await example.stop()).toEqual([0, null])
  })
}

it("overrides providers in a test client, a mounted app's too", async () => {
  const endpoints = [endpoint.get('time', { inject: { now: 'now' } }, (_input, { now }) => now)]
  const app = ingress().use(
    ingress({ endpoints, singletons: [{ provide: 'now', useFactory: () => Promise.reject(new Error('real')) }] }),
  )
  {
    await using client = await testClient(app, { overrides: [{ provide: 'now', useValue: 'noon' }] })
    expect(await (await client.fetch('time')).text()).toBe('noon')
  }
  expect(app.server.listening).toBe(false)
})
