import { readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { build } from 'esbuild'
import { describe, expect, it, onTestFinished } from 'vitest'
import { openBrowser } from './support/browser.ts'
import { writeFiles } from './support/install.ts'
import { lacks, launch } from './support/programs.ts'
import { project } from './support/project.ts'
import { scratch } from './support/serve.ts'

describe('an ES module that esbuild has bundled', () => {
  async function run(external) {
    const folder = await project({
      'app.js': `import ingress, { endpoint, UploadedFile } from 'ingress'
        import { authentication, bearer } from 'ingress/auth'
        import { websockets } from 'ingress/ws'
        const upload = endpoint.post('/', { body: { file: UploadedFile } }, ({ body }) => body.file.text())
        const app = ingress({ endpoints: [upload] }).use(websockets()).use(authentication(bearer({ secret: 'a'.repeat(32) })))
        console.log((await app.listen(0, '127.0.0.1')).url)`,
    })
    const outfile = join(await scratch(), 'app.mjs')
    await build({
      entryPoints: [join(folder, 'app.js')],
      bundle: true,
      format: 'esm',
      platform: 'node',
      outfile,
      external,
    })
    const program = launch(process.execPath, [outfile])
    onTestFinished(() => program.stop())
    return program
  }

  it('takes uploads and finds its peers, with no node_modules beside it', async () => {
    const [url] = await (await run([])).until(/http:\S+/)
    const body = new FormData()
    body.set('file', new File(['hello'], 'a.txt'))
    expect(await (await fetch(url, { method: 'POST', body })).text()).toBe('hello')
  })

  it('names a peer that was left out, at the start', async () => {
    const program = await run(['jose'])
    expect([(await program.exit)[0], program.output]).toEqual([1, expect.stringContaining('npm install jose')])
  })
})

it.skipIf(lacks('a bundle for the browser', 'chromium'))(
  'bundles ingress/di and ingress/convert for a browser',
  { tags: ['slow'] },
  async () => {
    const folder = await project({})
    await writeFiles(folder, {
      'main.js': `import { Container } from 'ingress/di'
      import { converterFor, Int } from 'ingress/convert'
      class Clock {}
      const good = new Container({ singletons: [Clock] })
      globalThis.result = Promise.all([
        good.start().then(() => good.get(Clock) instanceof Clock),
        new Container({ singletons: [{ provide: 'a' }] }).start().catch(({ code }) => code),
        converterFor(Int).convert('7'),
      ])`,
    })
    const outfile = join(folder, 'bundle.js')
    await build({ entryPoints: [join(folder, 'main.js')], outfile, bundle: true, platform: 'browser' })
    const page = await (await openBrowser()).newPage()
    await page.addScriptTag({ content: await readFile(outfile, 'utf8') })
    expect(await page.evaluate('result')).toEqual([true, 'DI_INVALID_PROVIDER', 7])
  },
)
