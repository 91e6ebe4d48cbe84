// @module-tag slow
import { Ingress } from 'ingress'
import { jobs, Schedule } from 'ingress/jobs'
import { redis } from 'ingress/redis'
import { describe, expect, it, onTestFinished } from 'vitest'
import { lacks } from '../../../test/support/programs.ts'
import { recorder } from '../../../test/support/serve.ts'
import { startRedis } from '../../../test/support/servers.ts'

const KEY = 'ingress:job:tick:Cleanup.run * * * * * * '

function cleanup() {
  const runs = []
  class Cleanup {
    @Schedule('* * * * * *')
    run() {
      runs.push(Date.now())
    }
  }
  return { Cleanup, runs }
}

async function start(app, url) {
  await app.use(redis(url)).use(jobs()).start()
  onTestFinished(() => app.close())
}

describe.skipIf(lacks('jobs on Redis', 'redis-server'))("jobs' locks", () => {
  it.each([
    ['in one app', (A, B) => new Ingress({ controllers: [A, B] })],
    ['in a mounted app', (A, B) => new Ingress({ controllers: [A] }).use(new Ingress({ controllers: [B] }))],
    [
      'under another jobs()',
      (A, B) => new Ingress({ controllers: [A] }).use(new Ingress({ controllers: [B] }).use(jobs())),
    ],
  ])('tell apart two classes of one name %s, alike in every process', async (_where, appOf) => {
    const { url, client } = await startRedis()
    const [first, second] = [cleanup(), cleanup()]
    await start(appOf(first.Cleanup, second.Cleanup), url)
    await start(appOf(first.Cleanup, second.Cleanup), url)
    await expect.poll(() => Math.min(first.runs.length, second.runs.length)).toBeGreaterThan(1)
    expect((await client.keys('ingress:job:tick:*')).toSorted()).toEqual([KEY, `${KEY} #2`])
  })

  it('are shared with a process that holds one under the plain name', async () => {
    const { url, client } = await startRedis()
    const running = 'ingress:job:run:Cleanup.run * * * * * * '
    await client.set(running, 'ba5eba11-0000-4000-8000-000000000000', 'PX', 30_000)
    const { Cleanup, runs } = cleanup()
    const { logger, logs } = recorder()
    await start(new Ingress({ controllers: [Cleanup], logger }), url)
    await expect.poll(() => logs[0]?.msg).toContain('in another process')
    expect(runs).toEqual([])
    await client.del(running)
    await expect.poll(() => runs.length).toBeGreaterThan(0)
  })

  it('count an override that repeats its schedule as one job', async () => {
    const { url, client } = await startRedis()
    const { Cleanup: Base, runs } = cleanup()
    class Cleanup extends Base {
      @Schedule('* * * * * *')
      run() {
        super.run()
      }
    }
    await start(new Ingress({ controllers: [Cleanup] }), url)
    await expect.poll(() => runs.length).toBeGreaterThan(1)
    expect(await client.keys('ingress:job:tick:*')).toEqual([KEY])
  })
})
