// @module-tag slow
import { existsSync, readFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { expect, it } from 'vitest'
import { followDockerfile } from './support/docker.ts'
import { gitUrl, sh, writeFiles } from './support/install.ts'
import { freePort, serving } from './support/programs.ts'
import { scratch } from './support/serve.ts'

const BIN = resolve('dist/bin.js')

it("runs the tutorial's steps, and gets the answers that it shows", { timeout: 600_000 }, async () => {
  const folder = await scratch()
  const port = await freePort()
  const text = readFileSync('docs/tutorial.md', 'utf8')
    .replace('npx git+<the URL of this repository>', `npx --yes ${await gitUrl(join(folder, 'repository'))}`)
    .replaceAll('localhost:3000', `localhost:${port}`)
  const env = { PORT: port, npm_config_prefer_offline: 'true' }
  const cwd = join(folder, 'notes')
  const outputs = []
  let server

  for (const [, language, code] of text.matchAll(/^```(\w+)\n([^]*?)^```/gm)) {
    if (language === 'ts') await writeFiles(cwd, { [/^\/\/ (\S+)/.exec(code)[1]]: code })
    else if (language === 'json') expect(JSON.parse(outputs.at(-1))).toEqual(JSON.parse(code))
    else {
      const [lasting] = /^(npm run dev|node dist\S+)$/m.exec(code) ?? []
      if (lasting) await server?.end()
      // Each block has a shell of its own, so the token is handed on in a file.
      const script = `set -e\nTOKEN=$(cat ../token || true)\n${code.replace(lasting ?? '', '')}echo "$TOKEN" > ../token`
      outputs.push(await sh(script, existsSync(cwd) ? cwd : folder, env))
      if (lasting) await (server = serving(lasting, cwd, env)).until(/Serving at/)
    }
  }
  expect(outputs.join('')).toMatch(/No problems[^]*pass 1[^]*Wrote \d+ files/)
  expect(await server.end()).toEqual([0, null])
})

it("serves a new project with npm start, and by its Dockerfile's steps", { timeout: 600_000 }, async () => {
  const folder = await scratch()
  const [cwd, image] = [join(folder, 'app'), await scratch()]
  await sh(`node "${BIN}" new app && cd app && npm install --prefer-offline`, folder)
  const greeting = async (server) => (await fetch(`${(await server.until(/http:\S+/))[0]}/?name=Emma`)).json()

  const port = await freePort()
  await writeFiles(cwd, { '.env': readFileSync(join(cwd, '.env.example'), 'utf8').replace('3000', port) })
  const started = serving('npm start', cwd)
  expect(await greeting(started)).toEqual({ message: 'Hello, Emma!' })
  expect(started.output).toContain(`:${port}`)

  const { command, env } = await followDockerfile(cwd, image)
  expect(existsSync(join(image, '.env'))).toBe(false)
  await sh('rm -r src node_modules/typescript', image)
  const container = serving(command.join(' '), image, { ...env, PORT: await freePort() })
  expect(await greeting(container)).toEqual({ message: 'Hello, Emma!' })
  expect(await container.end()).toEqual([0, null])
})
