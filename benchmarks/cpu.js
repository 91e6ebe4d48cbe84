// Compares servers by the CPU time that each spends on a request. They run at the same moment on the same core, so
// that whatever else slows the machine slows them alike. That resolves about 2%, where taking turns resolves about 5%.
import { parseArgs } from 'node:util'
import { load } from './http/load.js'
import { median, quantile, withApps } from './http/measure.js'
import { buildApps, install } from './http/processes.js'
import { WORKLOADS } from './http/workloads.js'

const { values } = parseArgs({
  options: {
    /** The first is what the others are measured against. A name may be the path of an app that another checkout built. */
    apps: { type: 'string', default: 'fastify,ingress' },
    workloads: { type: 'string', default: Object.keys(WORKLOADS).join() },
    lives: { type: 'string', default: '5' },
    rounds: { type: 'string', default: '3' },
  },
})
const names = values.apps.split(',')
const workloads = values.workloads.split(',')
const WARM_MS = 1500 * names.length
const ROUND_MS = 500

/** Each app's microseconds for a request, while all are under load. */
function round(apps, workload, ms) {
  return Promise.all(
    apps.map(async (app) => {
      const before = await app.cpu()
      const { count } = await load(app.url, workload, ms)
      return ((await app.cpu()) - before) / count
    }),
  )
}

install()
buildApps()
const rounds = new Map(workloads.map((key) => [key, []]))
for (let life = 0; life < Number(values.lives); life++) {
  const specs = names.map((name) => [name])
  await withApps(specs, async (apps) => {
    // The first connections that close make V8 compile much of Node again, which must be over before any round counts.
    for (const key of workloads) await round(apps, WORKLOADS[key], ROUND_MS)
    await round(apps, WORKLOADS[workloads[0]], WARM_MS)
    for (const key of workloads) {
      for (const app of apps) await app.check(WORKLOADS[key])
      await round(apps, WORKLOADS[key], WARM_MS)
      for (let count = 0; count < Number(values.rounds); count++) {
        rounds.get(key).push(await round(apps, WORKLOADS[key], ROUND_MS))
      }
    }
  })
}

function cell(times, index) {
  if (index === 0) return `${median(times.map(([first]) => first)).toFixed(1)} µs`
  const ratios = times.map((one) => one[0] / one[index])
  const [low, middle, high] = [0.25, 0.5, 0.75].map((share) => quantile(ratios, share).toFixed(2))
  return `${middle} (${low}–${high})`
}

console.log('Requests for the same CPU time, against the first row: the median, with the quartiles.')
const rowOf = (index) => Object.fromEntries(workloads.map((key) => [key, cell(rounds.get(key), index)]))
console.table(Object.fromEntries(names.map((name, index) => [name, rowOf(index)])))
