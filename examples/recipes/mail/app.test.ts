import assert from 'node:assert/strict'
import { once } from 'node:events'
import { after, test } from 'node:test'
import { testClient } from 'ingress/testing'
import { simpleParser } from 'mailparser'
import { SMTPServer } from 'smtp-server'
import { createApp, Subscribers } from './app.ts'
import { Settings } from './settings.ts'

const inbox = []
const smtp = new SMTPServer({
  disabledCommands: ['AUTH', 'STARTTLS'],
  disableReverseLookup: true,
  onRcptTo: ({ address }, _session, done) => done(address.startsWith('full@') ? new Error('Mailbox full') : null),
  onData: (stream, _session, done) =>
    simpleParser(stream).then((mail) => {
      inbox.push(mail)
      done()
    }, done),
})
await once(smtp.listen(0, '127.0.0.1'), 'listening')

const settings = {
  ...new Settings(),
  smtpUrl: `smtp://127.0.0.1:${smtp.server.address().port}`,
  publicUrl: 'https://news.example',
}
const app = createApp()
const client = await testClient(app, { overrides: [{ provide: Settings, useValue: settings }] })
after(() => client.close().then(() => smtp.close()))

const subscribe = (body) =>
  client.fetch('/subscriptions', {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify(body),
  })

test('sends an absolute link, which works once', async () => {
  assert.equal((await subscribe({ name: '<b>Zoë</b>', email: 'zoe@example.com' })).status, 202)
  const { to, html, text } = inbox.pop()
  assert.equal(to.text, 'zoe@example.com')
  assert.match(html, /Hello, &lt;b&gt;Zoë&lt;\/b&gt;/)

  const [link, path] = /https:\/\/news\.example(\S+)/.exec(text)
  assert.ok(html.includes(`href="${link}"`))
  assert.match(await (await client.fetch(path)).text(), /Subscribe zoe@example.com/)
  assert.equal((await client.fetch(path, { method: 'POST' })).status, 200)
  assert.deepEqual([...app.container.get(Subscribers).confirmed], ['zoe@example.com'])
  assert.equal((await client.fetch(path, { method: 'POST' })).status, 404)
})

test('sends nothing for a bad address, and says so when the server refuses', async () => {
  assert.equal((await subscribe({ name: 'A', email: 'a@example.com\r\nBcc: b@example.com' })).status, 400)
  assert.equal((await subscribe({ name: 'A', email: 'full@example.com' })).status, 503)
  assert.deepEqual([inbox.length, app.container.get(Subscribers).waiting.size], [0, 0])
})
