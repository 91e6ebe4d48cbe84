// @module-tag slow
// Runs the suites that every engine must pass inside Bun and Deno, which can each run Vitest itself.
import { readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { expect, it, onTestFinished } from 'vitest'
import { launch } from './support/programs.ts'
import { binaryOf } from './support/runtimes.ts'
import { scratch } from './support/serve.ts'

const SUITES = ['test/engines.test.ts', 'test/engine-answers.test.ts']

it.each([
  ['bun', [], ['HTTP/1.1', 'HTTP/2', 'HTTP/2 over TLS', 'app.fetch', 'Bun.serve']],
  ['deno', ['run', '-A', '--no-lock'], ['HTTP/1.1', 'app.fetch', 'Deno.serve']],
])('passes the engine suites inside %s', { timeout: 400_000 }, async (runtime, flags, names) => {
  const report = join(await scratch(), 'report.json')
  const args = ['node_modules/vitest/vitest.mjs', 'run', ...SUITES, '--maxWorkers=1', `--outputFile.json=${report}`]
  const program = launch(await binaryOf(runtime), [...flags, ...args], { env: { DENO_NO_UPDATE_CHECK: '1' } })
  onTestFinished(() => program.stop())
  const [code] = await program.exit
  expect(code, program.output).toBe(0)

  const { testResults } = JSON.parse(await readFile(report, 'utf8'))
  const enginesOf = ({ assertionResults }) => [
    ...new Set(
      assertionResults.filter(({ status }) => status === 'passed').map(({ ancestorTitles }) => ancestorTitles[0]),
    ),
  ]
  const engines = names.map((name) => `on ${name}`)
  expect(testResults.map(enginesOf)).toEqual(SUITES.map(() => engines))
})
