import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import ingress, { Injectable, Route, type Header, type Int } from 'ingress'
import { debugPanel } from 'ingress/debug'
import { expect, it } from 'vitest'
import { openBrowser } from '../support/browser.ts'
import { ENGINES, serveOn } from '../support/engines.ts'
import { lacks } from '../support/programs.ts'
import { recorder, serve } from '../support/serve.ts'

class Database {}

@Injectable()
class Shelf {
  constructor(readonly database: Database) {}
}

@Route('books')
class Books {
  constructor(readonly shelf: Shelf) {}

  @Route.Get() list(limit: Int = 20) {
    return { limit }
  }

  @Route.Post(':id/orders') async order(id: string, order: { note: string; password: Int }, _apiKey?: Header<string>) {
    await sleep(4)
    throw new RangeError(`No copies of ${id} are left for ${order.note}`)
  }
}

const OPTIONS = { controllers: [Books], singletons: [Database], services: [Shelf], strict: true }
const post = (body) => ({
  method: 'POST',
  body: JSON.stringify(body),
  headers: {
    'content-type': 'application/json',
    'api-key': 'hunter2',
    authorization: 'Bearer hunter2hunter2',
    cookie: 'sid=hunter2',
  },
})

it.each(['HTTP/1.1', 'app.fetch'])(
  'needs the token that the start logs, masks credentials and keeps a bounded history, on %s',
  async (name) => {
    const { app, ask, logs } = await serveOn(ENGINES[name], OPTIONS, debugPanel({ history: 2 }))
    await app.start()
    const [link] = /\/_debug\S+/.exec(logs[0].msg)
    for (const path of ['/_debug', '/_debug?token=wrong', '/_debug?after=0']) expect((await ask(path)).status).toBe(403)

    await ask('/books')
    await ask('/books/1/orders?token=hunter2', post({ note: 'a', password: 'hunter3' }))
    await ask('/books/1/orders', post({ note: 'hunter2', password: 424242 }))
    const news = async () => (await ask(`${link}&after=0`)).body.requests
    await expect.poll(async () => (await news()).map(({ status }) => status).toSorted()).toEqual([400, 500])
    expect(JSON.stringify(await news())).not.toMatch(/hunter\d|\D424242\D/)
  },
)

it.skipIf(lacks('the debug panel', 'chromium'))(
  'shows a request that holds HTML as text, live',
  { tags: ['slow'], timeout: 60_000 },
  async () => {
    const { app, request } = await serve(
      ingress({ ...OPTIONS, logger: recorder().logger }).use(debugPanel({ token: 't' })),
    )
    const page = await (await openBrowser()).newPage({ viewport: { width: 1180, height: 680 } })
    const shoot = (name) =>
      process.env.SCREENSHOTS && page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}.png`) })
    const strays = []
    page
      .on('request', (sent) => sent.url().startsWith(app.url) || strays.push(sent.url()))
      .on('pageerror', (error) => strays.push(error))
    await page.goto(`${app.url}/_debug?token=t`)
    await page.getByText('Send the app a request').waitFor()

    const HTML = '<img src=x onerror=alert(1)>'
    for (const path of ['/books', '/books?limit=ten', '/authors', '/books?limit=5']) await request(path)
    await request(`/books/${encodeURIComponent('<b>7</b>')}/orders`, post({ note: HTML, password: 1234 }))
    await page.getByRole('cell', { name: '500' }).click()
    const detail = await page.locator('#detail').innerText()
    for (const words of [HTML, '<b>7</b>', 'conversion', 'handler', 'debug.test.ts:', '"password": "•••"'])
      expect(detail).toContain(words)
    expect(await page.locator('mark').innerText()).toContain('throw new RangeError')
    await shoot('debug')

    await page.emulateMedia({ colorScheme: 'dark' })
    await page.getByRole('button', { name: 'Routes' }).click()
    await page.getByRole('cell', { name: 'query.limit: Int' }).waitFor()
    await page.getByRole('button', { name: 'Providers' }).click()
    expect(await page.locator('g').allTextContents()).toEqual(
      expect.arrayContaining(['Databasesingleton', 'Shelfservice']),
    )
    await shoot('debug-providers')
    expect([strays, await page.locator('img, main b').count()]).toEqual([[], 0])
  },
)
