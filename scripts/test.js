// Runs each workspace's unit tests and the suite in test/, then adds up the reports that they wrote.
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { turbo } from './turbo.js'

rmSync('.reports', { recursive: true, force: true })
const status = turbo('test test:api --concurrency=1')

const files = existsSync('.reports') ? readdirSync('.reports') : []
const reports = files.map((file) => JSON.parse(readFileSync(`.reports/${file}`, 'utf8')))
const total = (count) => reports.reduce((sum, report) => sum + count(report), 0)
const brokenFiles = ({ testResults }) =>
  testResults.filter(
    (file) => file.status === 'failed' && file.assertionResults.every((test) => test.status !== 'failed'),
  ).length

const passed = total((report) => report.numPassedTests)
const failed = total((report) => report.numFailedTests + brokenFiles(report))
const skipped = total((report) => report.numPendingTests)
const summary = `${passed} passed, ${failed} failed${skipped > 0 ? `, ${skipped} skipped` : ''}`
if (files.length > 0) writeFileSync('.reports/summary.txt', `${summary}\n`)
console.log(summary)
process.exitCode = status || (passed === 0 ? 1 : 0)
