import { Ingress } from 'ingress'
import { jobs, Schedule } from 'ingress/jobs'
import { afterEach, beforeEach, expect, it, vi } from 'vitest'
import { recorder, startError } from '../../../test/support/serve.ts'

class Settings {
  cron = '*/2 * * * *'
  isOn = false
}

function scheduled(...args) {
  const minutes = []
  class Nightly {
    @Schedule(...args)
    run() {
      minutes.push(new Date().getUTCMinutes())
    }
  }
  const { logger, logs } = recorder()
  return { app: new Ingress({ controllers: [Nightly], singletons: [Settings], logger }).use(jobs()), minutes, logs }
}

beforeEach(() => void vi.useFakeTimers({ now: new Date('2027-01-01T00:00:30Z') }))
afterEach(() => void vi.useRealTimers())

it.each([
  ['from its deps', [(settings) => settings.cron, { deps: [Settings] }], [2, 4]],
  ['from the container', [(container) => container.get(Settings).cron], [2, 4]],
  ['from a function of nothing', [() => '3 * * * *', { timezone: 'UTC' }], [3]],
  ['from an async function', [async ({ cron }) => cron, { deps: [Settings] }], [2, 4]],
  ['that settings turn off', [({ isOn, cron }) => isOn && cron, { deps: [Settings] }], []],
  ['that is false', [false], []],
  ['that is one date', ['2027-01-01T00:03:00', { timezone: 'UTC' }], [3]],
])('keeps a schedule %s', async (_what, args, expected) => {
  const { app, minutes, logs } = scheduled(...args)
  await app.start()
  await vi.advanceTimersByTimeAsync(300_000)
  expect([minutes, logs]).toEqual([expected, []])
})

it.each([
  ['takes settings with no deps', [(settings) => (settings.isOn ? settings.cron : false)], '{ deps: [Settings] }'],
  ['takes more than its deps', [(_one, two) => two.cron, { deps: [Settings] }], 'more than its deps'],
  ['has its deps in place of its options', [({ cron }) => cron, [Settings]], '{ deps: [Settings] }'],
  ['has deps and no function', ['* * * * *', { deps: [Settings] }], 'need a function'],
  ['needs what nobody provides', [(cron) => cron, { deps: ['cron'] }], 'Nobody provides cron'],
  ['gives nothing', [() => undefined], 'gave undefined'],
  ['gives true', [() => true], 'or false to turn the job off'],
  ['gives no pattern', [() => 'often'], '"often" cannot be scheduled'],
  ['throws', [() => Promise.reject(new Error('no settings'))], 'threw: no settings'],
])('stops the start for a schedule that %s', async (_what, args, words) => {
  const { message } = await startError(scheduled(...args).app)
  expect([message, message]).toEqual([expect.stringContaining('Nightly.run'), expect.stringContaining(words)])
})

it('starts after the one date of a job has passed, and says that it was skipped', async () => {
  const { app, minutes, logs } = scheduled('2026-06-01T00:00:00')
  await app.start()
  await vi.advanceTimersByTimeAsync(300_000)
  expect([minutes, logs.map(({ job, msg }) => [job, msg])]).toEqual([
    [],
    [['Nightly.run', expect.stringContaining('had passed')]],
  ])
})
