import { describe, expect, it } from 'vitest'
import { sh } from '../../../test/support/install.ts'
import { project } from '../../../test/support/project.ts'
import { binaryOf } from '../../../test/support/runtimes.ts'

const MAIN = `import { Ingress, schemaType } from 'ingress'
  import { config, readConfig } from 'ingress/config'
  import { z } from 'zod'
  class Settings extends schemaType(z.object({ secret: z.string().default('change-me') })) {}
  const warnings = []
  const app = new Ingress({ logger: { warn: (text) => warnings.push(text) } }).use(config(Settings))
  const outcome = await app.start().then(() => ({ secret: app.container.get(Settings).secret }), ({ message }) => ({ message }))
  if (process.argv[2]) outcome.again = readConfig(Settings).secret
  console.log(JSON.stringify({ ...outcome, warnings }))`

async function settings(files, command = 'node main.mjs', env = {}) {
  return JSON.parse(await sh(command, await project({ 'main.mjs': MAIN, ...files }, ['zod']), env))
}

describe('a .env file', { timeout: 60_000 }, () => {
  it.each(['SECRET=#x9Lq2', 'export SECRET=#x9Lq2', 'SECRET = #x9Lq2', 'SECRET=##', 'SECRET=x9Lq2#'])(
    'is refused for %s',
    async (line) => {
      const { message } = await settings({ '.env': line })
      expect([message, message.includes('x9Lq2')]).toEqual([expect.stringContaining('Put it in quotes'), false])
    },
  )

  it.each([
    ['SECRET=a ## note', 'a'],
    ['SECRET=a # see#1', 'a'],
    ['SECRET="#a"#note', '#a'],
    ['SECRET= # none', ''],
    [String.raw`SECRET="C:\new"`, 'C:\new'],
    [String.raw`SECRET='C:\new'`, String.raw`C:\new`],
  ])('reads %s as %j', async (line, secret) => {
    expect(await settings({ '.env': line })).toEqual({ secret, warnings: [] })
  })

  it('may be a named pipe that is written once', async () => {
    const command = "mkfifo .env; timeout 20 sh -c 'echo SECRET=piped > .env' >/dev/null 2>&1 & node main.mjs again"
    expect(await settings({}, command)).toEqual({ secret: 'piped', again: 'piped', warnings: [] })
  })

  it('is passed over if it is a folder', async () => {
    expect(await settings({ '.env/pyvenv.cfg': '' })).toEqual({ secret: 'change-me', warnings: [] })
  })
})

describe('on Bun, which reads .env files itself', { tags: ['slow'], timeout: 120_000 }, () => {
  const onBun = async (files, flag = '', env = {}) =>
    settings(files, `"${await binaryOf('bun')}" ${flag} main.mjs`, env)

  it.each([
    ['a $ in a value', { '.env': 'SECRET=pa$word' }, 'pa$word'],
    ['a file for a mode that is not set', { '.env': 'SECRET=general', '.env.development': 'SECRET=other' }, 'general'],
    ['a local file', { '.env.local': 'SECRET=other' }, 'change-me'],
  ])('%s gets a warning that names the flag which corrects it', async (_what, files, secret) => {
    expect((await onBun(files)).warnings).toEqual([expect.stringMatching(/^SECRET: .*\.env.*--no-env-file/)])
    expect(await onBun(files, '--no-env-file')).toEqual({ secret, warnings: [] })
  })

  it.each([
    ['a plain value', {}, 'plain'],
    ['a real variable', { SECRET: 'real' }, 'real'],
  ])('%s gets none', async (_what, env, secret) => {
    expect(await onBun({ '.env': 'SECRET=plain' }, '', env)).toEqual({ secret, warnings: [] })
  })

  it.each(['SECRET=#x9Lq2', 'SECRET=x9#Lq2'])('%s is still refused', async (line) => {
    expect((await onBun({ '.env': line })).message).toContain('Put it in quotes')
  })
})
