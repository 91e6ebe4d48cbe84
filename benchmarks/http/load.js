import { spawnSync } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { BUILT, canPin, spawnOn } from './processes.js'

const CONNECTIONS = 32
export const tool = !process.env.NO_WRK && !spawnSync('wrk', ['--version']).error ? 'wrk' : 'autocannon'

// autocannon runs in this process, so it is this process that moves to the load's core.
if (tool === 'autocannon' && canPin) spawnSync('taskset', ['-apc', '1', `${process.pid}`])

/** Loads a server on loopback for a time, and gives the requests, those a second, and the 99th percentile in milliseconds. */
export async function load(url, workload, ms) {
  const { rate, p99, count, errors } = await (tool === 'wrk' ? wrk : autocannon)(url + workload.path, workload, ms)
  if (errors > 0) throw new Error(`${errors} requests to ${workload.path} failed`)
  return { rate, p99, count }
}

async function wrk(url, { method = 'GET', headers, body }, ms) {
  const script = join(BUILT, `${new URL(url).port}.lua`)
  writeFileSync(
    script,
    `wrk.method = "${method}"
${body ? `wrk.body = [==[${body}]==]` : ''}
function done(summary, latency)
  local errors = summary.errors.status + summary.errors.connect + summary.errors.read + summary.errors.write
  print(string.format('{"rate":%f,"p99":%f,"count":%d,"errors":%d}', summary.requests / summary.duration * 1e6, latency:percentile(99) / 1e3, summary.requests, errors))
end`,
  )
  const flags = Object.entries(headers).flatMap(([name, value]) => ['-H', `${name}: ${value}`])
  const child = spawnOn(1, 'wrk', [
    '-t1',
    `-c${CONNECTIONS}`,
    `-d${Math.ceil(ms / 1000)}s`,
    '-s',
    script,
    ...flags,
    url,
  ])
  // wrk takes whole seconds, but reports when it is interrupted.
  const timer = ms % 1000 === 0 ? undefined : setTimeout(() => child.kill('SIGINT'), ms)
  const output = await text(child.stdout)
  clearTimeout(timer)
  // A busy machine can interrupt it before it is ready to report.
  const report = /^\{.*/m.exec(output)
  if (!report && timer) return wrk(url, { method, headers, body }, Math.ceil(ms / 1000) * 1000)
  return JSON.parse(report)
}

async function autocannon(url, { method = 'GET', headers, body }, ms) {
  const { default: run } = await import('autocannon')
  const result = await run({ url, method, headers, body, connections: CONNECTIONS, duration: ms / 1000, sampleInt: 50 })
  return {
    rate: result.requests.total / result.duration,
    p99: result.latency.p99,
    count: result.requests.total,
    errors: result.errors + result.non2xx,
  }
}
