import { writeFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { describe, expect, it, onTestFinished } from 'vitest'
import { sh } from '../../../test/support/install.ts'
import { freePort, launch } from '../../../test/support/programs.ts'
import { project } from '../../../test/support/project.ts'

const BIN = resolve('dist/bin.js')
const FILES = {
  'package.json': { type: 'module' },
  'tsconfig.json': { compilerOptions: { experimentalDecorators: false } },
  'app.ts': `import ingress, { Route, schemaType, type Int, type Max } from 'ingress'
    import { Config, config } from 'ingress/config'
    import { z } from 'zod'
    import type { Colour } from './colour.ts'
    @Config('SHOP_') export class Settings {
      port: Int & Max<65535> = 3000
      databaseUrl!: string
      isOpen = false
      hosts: string[] = []
      limits?: { daily: Int }
      colour?: Colour
    }
    @Config() export class Mail extends schemaType(z.object({ smtpPort: z.coerce.number().default(25) })) {}
    class Show { @Route.Get() show(settings: Settings) { return settings.databaseUrl } }
    export default ingress({ controllers: [Show], strict: true }).use(config(Settings, Mail))`,
  'colour.ts': `export class Colour { constructor(readonly hex: string) {}
    static convert(text: string) { if (text[0] !== '#') throw new Error(text + ' is no colour'); return new Colour(text) } }`,
  'main.ts': `import app, { Mail, Settings } from './app.ts'
    await app.start().then(() => console.log(JSON.stringify({ ...app.container.get(Settings), ...app.container.get(Mail) })), (error) => console.log(JSON.stringify({ code: error.code, message: error.message })))`,
}

async function start(files, env = {}) {
  const folder = await project(FILES, ['zod'])
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content)
  return JSON.parse(await sh('node --import ingress/register main.ts', folder, env))
}

describe('settings', { timeout: 60_000 }, () => {
  it("come from the environment, then the mode's file, then .env, then their defaults", async () => {
    const files = {
      '.env': `# A comment\nexport SHOP_DATABASE_URL = "a#b\nc" # why\nSHOP_IS_OPEN=false\nSHOP_HOSTS=x\nSHOP_LIMITS={"daily":5}\nSHOP_COLOUR='#fff'\n`,
      '.env.live': 'SHOP_IS_OPEN=true\nSHOP_HOSTS=y\nSMTP_PORT=587',
    }
    expect(await start(files, { NODE_ENV: 'live', SHOP_HOSTS: 'a, b' })).toEqual({
      port: 3000,
      databaseUrl: 'a#b\nc',
      isOpen: true,
      hosts: ['a', 'b'],
      limits: { daily: 5 },
      colour: { hex: '#fff' },
      smtpPort: 587,
    })
  })

  const TEXT = 'SHOP_DATABASE_URL=é\r\nSHOP_PORT=1\r\n'
  it.each([
    ['UTF-8 with a mark', Buffer.from(`\uFEFF${TEXT}`)],
    ['UTF-16', Buffer.from(`\uFEFF${TEXT}`, 'utf16le')],
    ['big-endian UTF-16 with no mark', Buffer.from(TEXT, 'utf16le').swap16()],
  ])('are read from a file in %s', { tags: ['slow'] }, async (_form, bytes) => {
    expect(await start({ '.env': bytes })).toMatchObject({ databaseUrl: 'é', port: 1 })
  })

  it('are all named in one error, with their files and without their values', async () => {
    const { code, message } = await start(
      { '.env': '\nSHOP_PORT=hunter2\nSHOP_LIMITS={hunter2\nSHOP_HOSTS=hunter2#1' },
      { SHOP_COLOUR: 'hunter2', SMTP_PORT: 'hunter2' },
    )
    expect([code, message.includes('hunter2')]).toEqual(['CONFIG_INVALID', false])
    for (const words of [
      'SHOP_PORT (.env, line 2)',
      'must be a',
      'SHOP_DATABASE_URL\n  It is required',
      'SHOP_LIMITS',
      'Put it in quotes',
      'SHOP_COLOUR (the environment)',
      'SMTP_PORT',
    ]) {
      expect(message).toContain(words)
    }
  })

  it.each([
    ['a line with no =', 'SHOP_PORT: 1\nSHOP_DATABASE_URL=a', '.env, line 1'],
    ['an open quote', 'A=1\nSHOP_DATABASE_URL="a', '.env, line 2'],
    ['a code page', Buffer.from('SHOP_DATABASE_URL=é', 'latin1'), 'Save it as UTF-8'],
  ])('are refused from a file with %s', { tags: ['slow'] }, async (_what, content, words) => {
    expect(await start({ '.env': content })).toEqual({
      code: 'CONFIG_INVALID',
      message: expect.stringContaining(words),
    })
  })

  it('are checked by `ingress check` only with --env', { tags: ['slow'] }, async () => {
    const folder = await project(FILES, ['zod'])
    expect(await sh(`node "${BIN}" check app.ts`, folder)).toContain('No problems')
    await expect(sh(`node "${BIN}" check app.ts --env`, folder)).rejects.toThrow('SHOP_DATABASE_URL')
  })

  it('restart `ingress dev`, which takes a host and a port, and adds the debug panel', { tags: ['slow'] }, async () => {
    const [cwd, port] = [await project(FILES, ['zod']), await freePort()]
    const dev = launch(process.execPath, [BIN, 'dev', 'app.ts', '--host', '127.0.0.1', '--port', port], { cwd })
    onTestFinished(() => dev.stop())
    await dev.until(/SHOP_DATABASE_URL[^]*Waiting/)
    writeFileSync(join(cwd, '.env'), 'SHOP_DATABASE_URL=here')
    const [panel] = await dev.until(/\/_debug\S+/)
    expect([
      await (await fetch(`http://127.0.0.1:${port}`)).text(),
      (await fetch(`http://127.0.0.1:${port}${panel}`)).status,
    ]).toEqual(['here', 200])
  })
})
