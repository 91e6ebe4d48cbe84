import { load } from './load.js'
import { startApp } from './processes.js'
import { WORKLOADS } from './workloads.js'

export function quantile(values, share) {
  const sorted = values.toSorted((a, b) => a - b)
  const at = (sorted.length - 1) * share
  return sorted[Math.floor(at)] + (sorted[Math.ceil(at)] - sorted[Math.floor(at)]) * (at % 1)
}

export const median = (values) => quantile(values, 0.5)

/** Loads the apps in turn, round after round, and adds each one's ratio to the first in that round to its samples. */
async function compare(apps, workload, { rounds, roundMs, warmMs }, samples) {
  for (const [index, app] of apps.entries()) {
    await app.check(workload)
    await load(app.url, workload, warmMs)
    // A round is too short for latency and memory, so they come from the second half of the warm-up.
    const { p99 } = await load(app.url, workload, warmMs)
    samples[index].p99s.push(p99)
    samples[index].sizes.push(await app.rss())
  }
  for (let round = 0; round < rounds; round++) {
    const rates = []
    for (const index of round % 2 ? [...apps.keys()].toReversed() : apps.keys()) {
      rates[index] = (await load(apps[index].url, workload, roundMs)).rate
    }
    for (const [index, rate] of rates.entries()) {
      samples[index].rates.push(rate)
      samples[index].ratios.push(rate / rates[0])
    }
    process.stderr.write('.')
  }
}

/** Two processes of one app can differ by several percent, so the rounds are spread over fresh ones. */
async function sample(specs, workloads, settings) {
  const samples = workloads.map(() => specs.map(() => ({ ratios: [], rates: [], p99s: [], sizes: [] })))
  for (let life = 1; life <= settings.lives; life++) {
    await withApps(specs, async (apps) => {
      for (const [index, key] of workloads.entries()) {
        process.stderr.write(`${life}/${settings.lives} ${WORKLOADS[key].title} `)
        await compare(apps, WORKLOADS[key], settings, samples[index])
        process.stderr.write('\n')
      }
    })
  }
  return samples
}

function summary({ ratios, rates, p99s }) {
  const [low, ratio, high] = [0.25, 0.5, 0.75].map((share) => quantile(ratios, share))
  return { ratio, low, high, rate: median(rates), p99: median(p99s) }
}

export async function withApps(specs, work) {
  const apps = []
  try {
    for (const spec of specs) apps.push(await startApp(...spec))
    return await work(apps)
  } finally {
    await Promise.all(apps.map((app) => app.stop()))
  }
}

async function startTimes(specs, count) {
  const times = specs.map(() => [])
  for (let round = 0; round < count; round++) {
    for (const [index, spec] of specs.entries()) times[index].push(await withApps([spec], ([app]) => app.startMs))
  }
  return times.map(median)
}

export async function measureApps(names, workloads, settings) {
  const specs = names.map((name) => [name])
  const samples = await sample(specs, workloads, settings)
  const times = await startTimes(specs, settings.starts)
  const resultOf = (index) => ({
    workloads: Object.fromEntries(workloads.map((key, at) => [key, summary(samples[at][index])])),
    rssMb: median(samples.flatMap((row) => row[index].sizes)) / 1e6,
    startMs: times[index],
  })
  return Object.fromEntries(names.map((name, index) => [name, resultOf(index)]))
}

/** How ingress changes with the number of unused routes and providers. */
export async function measureGrowth(settings) {
  process.stderr.write('2,000 routes and providers, against none\n')
  const sizes = (...counts) => counts.map((count) => ['ingress', count])
  const [[, crowded]] = await sample(sizes(0, 2000), ['graph'], { ...settings, lives: settings.lives * 2 - 1 })
  const [none, thousand, tenThousand] = await startTimes(sizes(0, 1000, 10_000), settings.starts)
  return { crowded: summary(crowded), startMs: { 0: none, 1000: thousand, 10000: tenThousand } }
}
