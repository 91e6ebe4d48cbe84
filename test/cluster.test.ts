// @module-tag slow
import { join } from 'node:path'
import { afterAll, beforeAll, describe, expect, it } from 'vitest'
import { startCluster } from '../examples/cluster/cluster.ts'
import { openBrowser } from './support/browser.ts'
import { freePort, lacks } from './support/programs.ts'

describe.skipIf(lacks('the cluster example', 'redis-server', 'nats-server', 'nginx', 'chromium'))(
  'two processes behind nginx',
  { timeout: 120_000 },
  () => {
    let cluster, urls
    beforeAll(async () => {
      cluster = await startCluster(await freePort())
      urls = cluster.apps.map(({ port }) => `http://127.0.0.1:${port}`)
    }, 120_000)
    afterAll(() => cluster?.stop())

    async function call(url, path, cookie = '', sent = undefined) {
      const headers = { cookie, 'content-type': 'application/json' }
      const response = await fetch(`${url}/api/${path}`, {
        method: sent ? 'POST' : 'GET',
        headers,
        body: JSON.stringify(sent),
      })
      return {
        status: response.status,
        text: await response.text(),
        cookie: response.headers.get('set-cookie')?.split(';')[0],
      }
    }

    it('shares a room, a limit and a session, and does again after Redis restarts', async () => {
      const browser = await openBrowser()
      const visit = async () => {
        const page = await browser.newPage()
        await page.goto(cluster.url)
        return page
      }
      const processOf = (page) => page.getByText('Connected to').innerText()
      const pages = [await visit(), await visit()]
      for (let tries = 0; tries < 30 && (await processOf(pages[0])) === (await processOf(pages[1])); tries++) {
        await pages[1].close()
        pages[1] = await visit()
      }
      expect(await processOf(pages[0])).not.toBe(await processOf(pages[1]))

      async function checkAll(round) {
        const { cookie } = await call(urls[0], 'me', '', { name: round })
        expect(JSON.parse((await call(urls[1], 'me', cookie)).text).name).toBe(round)

        const answers = await Promise.all(
          Array.from({ length: 60 }, (_, index) => call(urls[index % 2], 'rooms/other', cookie, { text: 'x' })),
        )
        expect([202, 429].map((wanted) => answers.filter(({ status }) => status === wanted).length)).toEqual([20, 40])

        for (const [index, page] of pages.entries()) {
          await page.fill('#name', `page ${index}`)
          await page.fill('#text', `<b>${round}</b>`)
          await page.click('button')
          for (const reader of pages) await reader.getByText(`page ${index}: <b>${round}</b>`).waitFor()
        }
      }

      await checkAll('before')
      await cluster.redis.stop('SIGKILL')
      await cluster.redis.start()
      const { Redis } = await import('ioredis')
      const probe = new Redis(cluster.redis.port, '127.0.0.1')
      // Three connections from each process and this one, and both processes in the room again.
      const state = async () => [
        (await probe.client('LIST')).match(/cmd=(info|subscribe|client)/g).length,
        (await probe.pubsub('NUMSUB', 'ingress:channel:lobby'))[1],
      ]
      await expect.poll(state).toEqual([7, 2])
      probe.disconnect()
      await checkAll('after')
      if (process.env.SCREENSHOTS) await pages[0].screenshot({ path: join(process.env.SCREENSHOTS, 'chat.png') })
    })

    it('fails no request while the processes restart one by one', async () => {
      const outcomes = {}
      const processes = new Set()
      let done = false
      const load = async (_, index) => {
        for (let sent = 0; !done && sent < 100_000; sent++) {
          const { status, text } = await call(cluster.url, 'me', '', index % 2 ? { name: 'load' } : undefined)
          outcomes[status] = (outcomes[status] ?? 0) + 1
          if (status === 200) processes.add(JSON.parse(text).process)
        }
      }
      const loading = Promise.all(Array.from({ length: 8 }, load))
      try {
        await expect.poll(() => processes.size).toBe(2)
        for (const [index, app] of cluster.apps.entries()) {
          await app.stop()
          await app.start()
          await expect.poll(() => processes.size).toBe(3 + index)
        }
      } finally {
        done = true
        await loading
      }
      expect(Object.keys(outcomes)).toEqual(['200'])
    })
  },
)
