// Runs one suite, `quick` or `slow`, and prints its counts. Further arguments choose files, as they do for vitest.
import { execFileSync, spawnSync } from 'node:child_process'
import { readFileSync, rmSync } from 'node:fs'
import { reportOf, summarize } from './reports.js'

const VITEST = 'node_modules/vitest/vitest.mjs'
const [suite, ...filters] = process.argv.slice(2)
const isSlow = suite === 'slow'

/** Vitest would import every file, only to find that many have no test of this suite. */
function hasTests(file) {
  const source = readFileSync(file, 'utf8')
  const isAllSlow = /@module-tag slow\b/.test(source)
  return isSlow ? isAllSlow || source.includes("'slow'") : !isAllSlow
}

const listed = execFileSync(process.execPath, [VITEST, 'list', ...filters, '--filesOnly', '--json'])
const files = JSON.parse(listed)
  .map(({ file }) => file)
  .filter(hasTests)
if (files.length === 0) throw new Error(`No file has a ${suite} test and matches: ${filters.join(' ')}`)

rmSync(reportOf(suite), { force: true })
const options = [`--tagsFilter=${isSlow ? 'slow' : '!slow'}`, `--outputFile.json=${reportOf(suite)}`]
const { status } = spawnSync(process.execPath, [VITEST, 'run', ...files, ...options], {
  stdio: 'inherit',
  env: { ...process.env, TEST_SUITE: suite },
})

const { line, isGood } = summarize([suite])
console.log(line)
process.exitCode = status === 0 && isGood ? 0 : 1
