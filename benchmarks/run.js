// Runs every benchmark, prints tables, and writes results.json and chart.svg.
import { mkdirSync, writeFileSync } from 'node:fs'
import { cpus } from 'node:os'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { parseArgs } from 'node:util'
import { tool } from './http/load.js'
import { measureApps, measureGrowth } from './http/measure.js'
import { buildApps, canPin, install, spawnOn } from './http/processes.js'
import { WORKLOADS } from './http/workloads.js'
import { chart, tables } from './report.js'

const here = (file) => join(import.meta.dirname, file)
const { values } = parseArgs({
  options: {
    quick: { type: 'boolean' },
    /** Only these apps and workloads, and nothing else. */
    apps: { type: 'string' },
    workloads: { type: 'string' },
    lives: { type: 'string' },
    out: { type: 'string', default: here('dist') },
  },
})
const settings = values.quick
  ? { lives: 1, rounds: 1, roundMs: 200, warmMs: 150, starts: 1, microSeconds: 0.1 }
  : { lives: 4, rounds: 8, roundMs: 200, warmMs: 1000, starts: 7, microSeconds: 1.5 }
if (values.lives) settings.lives = Number(values.lives)

install()
buildApps()

async function measureMicro() {
  const results = {}
  for (const [group, cases] of Object.entries((await import('./micro.js')).GROUPS)) {
    console.error(group)
    results[group] = {}
    for (const name of Object.keys(cases)) {
      const args = [here('micro.js'), group, name, `${settings.microSeconds}`]
      const ns = Number.parseFloat(
        await text(spawnOn(0, process.execPath, args, { stdio: ['ignore', 'pipe', 'inherit'] }).stdout),
      )
      if (!(ns > 0)) throw new Error(`The micro-benchmark "${name}" failed`)
      results[group][name] = ns
    }
  }
  return results
}

/** The first of each list is what the others are measured against. */
const FIELDS = {
  apps: ['bare+corked', 'bare', 'ingress', 'fastify', 'hono', 'koa', 'express', 'nest'],
  bun: ['elysia@bun', 'ingress@bun', 'hono@bun', 'bun@bun'],
  addons: ['ingress', 'ingress+accessLog', 'ingress+etag', 'ingress+telemetry', 'ingress+otelHttp'],
}
const results = {
  machine: { node: process.version, cpu: cpus()[0]?.model, cores: cpus().length, tool, pinned: canPin },
  settings,
}
for (const [field, [first, ...others]] of Object.entries(FIELDS)) {
  const names = others.filter((name) => values.apps?.split(',').includes(name) ?? true)
  const workloads = values.workloads?.split(',') ?? (field === 'addons' ? ['graph'] : Object.keys(WORKLOADS))
  if (names.length > 0) results[field] = await measureApps([first, ...names], workloads, settings)
}
if (!values.apps && !values.workloads)
  Object.assign(results, { growth: await measureGrowth(settings), micro: await measureMicro() })

mkdirSync(values.out, { recursive: true })
writeFileSync(join(values.out, 'results.json'), `${JSON.stringify(results, null, 2)}\n`)
writeFileSync(join(values.out, 'chart.svg'), chart(results))
console.log(`\n${tables(results)}\n\nLoaded by ${tool}. results.json and chart.svg are in ${values.out}`)
