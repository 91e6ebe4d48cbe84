import { existsSync, readFileSync } from 'node:fs'

export const reportOf = (suite) => `.reports/${suite}.json`

/** The status of each test of a suite. A suite or a file that could not run counts as one failure. */
function statusesOf(suite) {
  if (!existsSync(reportOf(suite))) return ['failed']
  const { testResults: files } = JSON.parse(readFileSync(reportOf(suite), 'utf8'))
  return files.flatMap((file) => {
    // The report lists the other suite's tests too, as skipped.
    const own = file.assertionResults.filter(({ tags }) => tags.includes('slow') === (suite === 'slow'))
    const statuses = own.map(({ status }) => status)
    return file.status === 'failed' && !statuses.includes('failed') ? [...statuses, 'failed'] : statuses
  })
}

/** Adds up the latest runs of some suites, as `N passed, M failed`. */
export function summarize(suites) {
  const statuses = suites.flatMap(statusesOf)
  const passed = statuses.filter((status) => status === 'passed').length
  const failed = statuses.filter((status) => status === 'failed').length
  const skipped = statuses.length - passed - failed
  const line = `${passed} passed, ${failed} failed${skipped > 0 ? `, ${skipped} skipped` : ''}`
  return { line, isGood: passed > 0 && failed === 0 }
}
