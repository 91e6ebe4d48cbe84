import { setTimeout as sleep } from 'node:timers/promises'
import { Ingress, Injectable } from 'ingress'
import { JobLock, jobs, Schedule } from 'ingress/jobs'
import { afterEach, beforeEach, describe, expect, it, onTestFinished, vi } from 'vitest'
import { lacks, launch } from '../../../test/support/programs.ts'
import { project } from '../../../test/support/project.ts'
import { recorder, startError } from '../../../test/support/serve.ts'
import { startRedis } from '../../../test/support/servers.ts'

const HOUR = 3_600_000
const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms))

function scheduled(pattern, options, work = () => {}) {
  const events = []
  class Connection {
    [Symbol.dispose] = () => void events.push('disposed')
  }
  @Injectable()
  class Nightly {
    @Schedule(pattern, options)
    run(_connection: Connection) {
      events.push(new Date().toISOString())
      return work()
    }
  }
  const { logger, logs } = recorder()
  const app = new Ingress({ controllers: [Nightly], services: [Connection], logger })
  return { app, logs, events, runs: () => events.filter((event) => event !== 'disposed'), Nightly }
}

describe('on a clock of its own', () => {
  beforeEach(() => void vi.useFakeTimers({ now: new Date('2027-01-01T00:00:30Z') }))
  afterEach(() => void vi.useRealTimers())

  it.each([
    ['skips', '2027-03-27T12:00:00Z', ['2027-03-28T01:00:00.000Z', '2027-03-29T00:30:00.000Z']],
    ['repeats', '2027-10-30T12:00:00Z', ['2027-10-31T00:30:00.000Z', '2027-11-01T01:30:00.000Z']],
  ])('a job runs once on the night that %s its hour', async (_how, now, expected) => {
    vi.setSystemTime(new Date(now))
    const { app, runs } = scheduled('30 2 * * *', { timezone: 'Europe/Oslo' })
    await app.use(jobs()).start()
    await vi.advanceTimersByTimeAsync(48 * HOUR)
    expect(runs()).toEqual(expected)
  })

  it('a long run is not overlapped, and what it holds up is logged', async () => {
    const { app, runs, logs } = scheduled('* * * * *', {}, () => pause(90_000))
    await app.use(jobs()).start()
    await vi.advanceTimersByTimeAsync(180_000)
    expect([runs().length, logs.map(({ msg }) => msg)]).toEqual([
      2,
      ['A job was skipped: the last run has not finished'],
    ])
  })

  it('a failure is logged, its scope is disposed, and the next tick runs', async () => {
    const { app, events, logs } = scheduled('* * * * *', {}, () => Promise.reject(new Error('no')))
    await app.use(jobs()).start()
    await vi.advanceTimersByTimeAsync(120_000)
    expect([events[1], events.length, logs.map(({ job, err }) => [job, err.message])]).toEqual([
      'disposed',
      4,
      Array(2).fill(['Nightly.run', 'no']),
    ])
  })

  it('ticks that a sleeping machine missed are logged, and not run in a burst', async () => {
    const { app, runs, logs } = scheduled('* * * * *')
    await app.use(jobs()).start()
    vi.setSystemTime(Date.now() + HOUR)
    await vi.advanceTimersByTimeAsync(31_000)
    expect([runs().length, logs[0].msg]).toEqual([1, expect.stringContaining('held up')])
  })

  it.each([
    [5000, ['disposed'], []],
    [HOUR, [], [expect.stringContaining('still running')]],
  ])('a stop waits for a run of %i ms, up to its limit', async (ms, after, warnings) => {
    const { app, events, logs } = scheduled('* * * * *', {}, () => pause(ms))
    await app.use(jobs()).start()
    await vi.advanceTimersByTimeAsync(30_001)
    const closing = app.close().then(() => events.slice(1))
    await vi.advanceTimersByTimeAsync(120_000)
    expect([await closing, events.length, logs.map(({ msg }) => msg)]).toEqual([after, 1 + after.length, warnings])
  })
})

it.each([
  ['61 * * * *', {}, 'cannot be scheduled'],
  ['0 0 30 2 *', {}, 'never comes'],
  ['* * * * *', { timezone: 'Mars/Olympus' }, 'cannot be scheduled'],
])('stops the start for %s %j', async (pattern, options, words) => {
  expect((await startError(scheduled(pattern, options).app.use(jobs()))).message).toContain(words)
})

it('stops the start for a schedule that nothing would run', async () => {
  expect((await startError(scheduled('* * * * *').app)).message).toContain('app.use(jobs())')
})

it('skips a tick, and says so, when its lock cannot be reached', async () => {
  const { app, runs, logs } = scheduled('* * * * * *')
  const lock = { provide: JobLock, useValue: { claim: () => Promise.reject(new Error('down')) } }
  await app
    .use({ singletons: [lock] })
    .use(jobs())
    .start()
  onTestFinished(() => app.close())
  await expect.poll(() => logs[0]?.msg).toContain('its lock cannot be reached')
  expect(runs()).toEqual([])
})

it.skipIf(lacks('jobs on Redis', 'redis-server'))(
  'runs each tick once across three processes',
  { tags: ['slow'], timeout: 60_000 },
  async () => {
    const { url, client } = await startRedis()
    const cwd = await project({
      'main.mjs': `import { Ingress } from 'ingress'; import { jobs, Schedule } from 'ingress/jobs'; import { redis } from 'ingress/redis'
      class Ticks { run() { console.log('tick', Math.floor(Date.now() / 2000)) } }
      Schedule('*/2 * * * * *')(Ticks.prototype, 'run')
      await new Ingress({ controllers: [Ticks] }).use(redis('${url}')).use(jobs()).start()
      console.log('ready')`,
    })
    const workers = [1, 2, 3].map(() => launch(process.execPath, ['main.mjs'], { cwd }))
    onTestFinished(() => Promise.all(workers.map((worker) => worker.stop())))
    await Promise.all(workers.map((worker) => worker.until(/ready/)))
    const ticks = () => workers.flatMap(({ output }) => output.match(/tick \d+/g) ?? [])
    await expect.poll(() => ticks().length, { timeout: 30_000 }).toBeGreaterThan(3)
    await sleep(200)
    expect([new Set(ticks()).size, await client.keys('ingress:job:tick:*')]).toEqual([
      ticks().length,
      [expect.stringContaining('Ticks.run')],
    ])
  },
)
