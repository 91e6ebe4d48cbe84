import assert from 'node:assert/strict'
import { after, test } from 'node:test'
import { testClient } from 'ingress/testing'
import { launchChromium } from '../chromium.ts'
import { createApp } from './app.ts'

const server = await testClient(createApp())
const browser = await launchChromium()
after(() => browser.close().then(() => server.close()))

async function open(path) {
  const page = await browser.newPage()
  await page.goto(server.url + path)
  return page
}
const link = (page, name) => page.getByRole('link', { name })

test('follows links and the history, and fills its slots', async () => {
  const page = await open('/books/1')
  await page.getByText('Seen: Emma').waitFor()
  await link(page, 'All books').click()
  await link(page, 'Middlemarch').click()
  assert.equal(await page.getByRole('heading').textContent(), 'Middlemarch')
  assert.equal(await page.locator('aside').textContent(), 'Seen: Emma, Middlemarch')

  await page.goBack()
  await link(page, 'Emma').waitFor()
  assert.equal(await page.locator('aside').textContent(), '')
})

test('converts a parameter, or says why it cannot', async () => {
  assert.equal(await (await open('/books/2.0')).getByRole('heading').textContent(), 'Middlemarch')
  const page = await open('/books/<b>two')
  assert.match(await page.getByText('cannot be shown').textContent(), /must be a whole number, got "<b>two"/)
})

test("disposes a route's scope when it is left", async () => {
  const page = await open('/')
  await page.route('**/api/books/1', () => {})
  await Promise.all([page.waitForRequest('**/api/books/1'), link(page, 'Emma').click()])
  const [cancelled] = await Promise.all([page.waitForEvent('requestfailed'), page.goBack()])
  assert.equal(cancelled.failure().errorText, 'net::ERR_ABORTED')
  assert.equal(await page.getByText('cannot be shown').count(), 0)
})
