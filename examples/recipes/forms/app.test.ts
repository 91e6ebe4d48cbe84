import assert from 'node:assert/strict'
import { after, test } from 'node:test'
import { testClient } from 'ingress/testing'
import sharp from 'sharp'
import { launchChromium } from '../chromium.ts'
import { createApp } from './app.ts'

const client = await testClient(createApp())
const browser = await launchChromium()
after(() => browser.close().then(() => client.close()))

const GOOD = { Name: '"><b>Zoë', Email: 'zoe@example.com' }
const file = (buffer) => ({ name: 'me.png', mimeType: 'image/png', buffer })

async function open() {
  const page = await browser.newPage()
  await page.goto(client.url)
  return page
}

async function save(page, fields, photo?) {
  for (const [label, value] of Object.entries(fields)) await page.getByLabel(label).fill(value)
  if (photo) await page.getByLabel('Photo').setInputFiles(photo)
  const [response] = await Promise.all([page.waitForNavigation(), page.getByRole('button', { name: 'Save' }).click()])
  return response.status()
}

test('comes back with its values and errors, and then saves', async () => {
  const page = await open()
  assert.equal(await save(page, { ...GOOD, Email: 'zoe', Age: 'ten' }), 400)
  assert.equal(await page.getByLabel('Name').inputValue(), GOOD.Name)
  assert.equal(await page.getByLabel('Age').inputValue(), 'ten')
  assert.match(
    (await page.getByRole('alert').allTextContents()).join('\n'),
    /^Email must be .*\nAge must be a whole number/,
  )

  assert.equal(await save(page, { Email: GOOD.Email, Age: '' }), 200)
  assert.equal(await page.getByRole('status').textContent(), 'Saved.')
  await page.reload()
  assert.deepEqual([await page.getByRole('status').count(), await page.getByLabel('Name').inputValue()], [0, GOOD.Name])
})

test('takes a picture, and refuses what only claims to be one or is too large', async () => {
  const page = await open()
  assert.equal(await save(page, GOOD, file(Buffer.from('<script>alert(1)</script>'))), 400)
  assert.match(await page.getByRole('alert').textContent(), /^Photo must be a picture/)
  assert.equal(await save(page, GOOD, file(Buffer.alloc(6_000_000))), 413)

  const png = await sharp({ create: { width: 600, height: 400, channels: 3, background: 'teal' } })
    .png()
    .toBuffer()
  assert.equal(await save(page, GOOD, file(png)), 200)
  assert.equal(await page.getByRole('img').evaluate((image) => image.naturalWidth), 128)
})

test("refuses another session's token, and takes the form when it is sent again", async () => {
  const [page, other] = [await open(), await open()]
  const stolen = await other.locator('[name=csrf]').inputValue()
  await page.locator('[name=csrf]').evaluate((input, value) => (input.value = value), stolen)
  assert.equal(await save(page, GOOD), 403)
  assert.equal(await save(page, {}), 200)
  const noSession = await client.fetch('/', {
    method: 'POST',
    body: new URLSearchParams({ name: 'A', email: GOOD.Email }),
  })
  assert.equal(noSession.status, 403)
})
