// @module-tag slow
import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join, resolve } from 'node:path'
import { afterAll, beforeAll, describe, expect, it } from 'vitest'
import { gitUrl, pack, sh, writeFiles } from './support/install.ts'

const PROGRAM = `
import ingress, { compose, Context, Injectable, Int, Route, Container } from 'ingress'
import { Container as FromSubpath } from 'ingress/di'
import { Int as IntFromSubpath } from 'ingress/convert'
import { Ingress } from 'ingress/core'
import { Server } from 'ingress/http'
import { Route as RouteFromSubpath } from 'ingress/router'

declare module 'ingress' {
  interface Context { user?: string }
}

@Injectable()
class Sums {
  constructor(private context: Context) {}

  @Route.Get('double/:n')
  double(@Route.Path('n') n: Int, @Route.Query('plus') plus: number = 0.5) {
    return { result: n * 2 + plus, user: this.context.user }
  }
}

const app = ingress(Sums).use((context, next) => {
  context.user = 'merged'
  return next()
})
const pass = compose((context, next) => (context.log.trace('%s', context.path), next()))
app.use(pass).use({ count: 0, middleware(_context, next) { return (this.count++, next()) } })
ingress({ logger: console })
app.listen().then(async ({ url }) => {
  const answers = [await (await fetch(url + '/double/21')).json(), (await fetch(url + '/double/1.5')).status]
  const same = Container === FromSubpath && Int === IntFromSubpath && Route === RouteFromSubpath
  console.log(JSON.stringify([...answers, same && app instanceof Server && app instanceof Ingress]))
  await app.close()
})
`
const EXPECTED = [{ result: 42.5, user: 'merged' }, 400, true]
const TSCONFIG = {
  compilerOptions: {
    strict: true,
    module: 'nodenext',
    target: 'es2022',
    types: ['node'],
    experimentalDecorators: true,
    emitDecoratorMetadata: true,
  },
}

let folder, tarball
beforeAll(async () => {
  folder = await mkdtemp(join(tmpdir(), 'ingress-package-'))
  tarball = await pack(folder)
})
afterAll(() => rm(folder, { recursive: true, force: true }), 120_000)

describe.each([
  ['a tarball', async () => tarball],
  ['a git URL', () => gitUrl(join(folder, 'repository'))],
])('installed from %s', (source, specifier) => {
  it('compiles under strict and runs, as ESM and as CommonJS', { timeout: 600_000 }, async () => {
    const project = join(folder, source.replaceAll(' ', '-'))
    await writeFiles(project, {
      'package.json': { private: true },
      'tsconfig.json': TSCONFIG,
      'esm.mts': PROGRAM,
      'cjs.cts': PROGRAM,
    })
    await sh(`npm install --prefer-offline "${await specifier()}" @types/node@20 reflect-metadata@0.2`, project)
    await sh(`node "${resolve('node_modules/typescript/bin/tsc')}"`, project)

    const afterwards = `node --input-type=module -e "await import('ingress'); await import('reflect-metadata'); await import('./esm.mjs')"`
    for (const command of [
      'node esm.mjs',
      'node cjs.cjs',
      'node --disallow-code-generation-from-strings esm.mjs',
      'node -r reflect-metadata esm.mjs',
      afterwards,
    ]) {
      expect(JSON.parse(await sh(command, project)), command).toEqual(EXPECTED)
    }
  })
})

it('is built from git with none of the test tools, to the same files', { timeout: 600_000 }, async () => {
  const project = join(folder, 'first-steps')
  await writeFiles(project, { 'package.json': { private: true } })
  const env = { npm_config_logs_dir: join(project, 'logs'), npm_config_logs_max: '100' }
  await sh(`npm install --prefer-offline "${await gitUrl(join(folder, 'another'))}"`, project, env)
  const logs = await sh('cat logs/*', project)
  expect(logs).toContain('tsdown')
  expect(logs).not.toMatch(/playwright|oxlint/)
  expect(await sh(`diff -r "${resolve('dist')}" node_modules/ingress/dist`, project)).toBe('')
})

it('passes publint and arethetypeswrong', { timeout: 180_000 }, async () => {
  expect(await sh(`npx publint run "${tarball}" --strict`)).toContain('All good')
  // The package is ESM alone, which every Node that it supports can also require.
  await sh(`npx attw "${tarball}" --profile node16 --ignore-rules cjs-resolves-to-esm`)
})
