import assert from 'node:assert/strict'
import { after, test } from 'node:test'
import { testClient } from 'ingress/testing'
import { createApp } from './app.ts'

const client = await testClient(createApp())
after(() => client.close())

for (const [path, accepted, language, text] of [
  ['/', 'fr-CA, en;q=0.5', 'fr', '3 tables sont libres'],
  ['/?free=1', 'de, en;q=0.8, fr;q=0.2', 'en', '1 table is free'],
  ['/?free=0', 'ja', 'en', '0 tables are free'],
  ['/fr?free=0', 'en', 'fr', '0 table est libre'],
  ['/fr?name=<b>$t(refused)', 'en', 'fr', 'Bienvenue, &lt;b&gt;$t(refused)'],
]) {
  test(`shows ${path} in ${language} to a client that accepts ${accepted}`, async () => {
    const response = await client.fetch(path, { headers: { 'accept-language': accepted } })
    assert.deepEqual(
      [response.headers.get('content-language'), response.headers.get('vary')],
      [language, 'Accept-Language'],
    )
    assert.ok((await response.text()).includes(text))
  })
}

const book = (path, fields) => client.fetch(path, { method: 'POST', body: new URLSearchParams(fields) })

test('writes dates and validation errors in the language', async () => {
  const booked = await book('/fr/bookings', { day: '2030-12-24', guests: 2 })
  assert.deepEqual(await booked.json(), { message: 'Réservé pour le 24 décembre 2030' })

  const refused = await book('/fr/bookings', { guests: 9 })
  const { status, detail, errors } = await refused.json()
  assert.deepEqual(
    [status, detail, refused.headers.get('content-language')],
    [400, 'Certaines valeurs sont à corriger', 'fr'],
  )
  assert.deepEqual(
    errors.map(({ message }) => message),
    ['Indiquez une date comme 2030-12-24', 'Indiquez un nombre de convives de 1 à 8'],
  )
})

test('has no path for a language that it lacks', async () => {
  assert.equal((await book('/de/bookings', {})).status, 404)
  assert.equal((await book('/english/bookings', {})).status, 404)
})
