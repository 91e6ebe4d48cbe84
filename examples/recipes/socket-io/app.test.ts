import assert from 'node:assert/strict'
import { once } from 'node:events'
import { test } from 'node:test'
import { Guard } from 'ingress/auth'
import { testClient } from 'ingress/testing'
import { io } from 'socket.io-client'
import { WebSocket } from 'ws'
import { createApp } from './app.ts'
import { On } from './socket-io.ts'

const connect = ({ url }, options = {}) => io(url, { forceNew: true, reconnection: false, ...options })

test('takes a line to socket.io and WebSocket clients alike', async () => {
  await using server = await testClient(createApp())
  const [speaker, listener] = [
    connect(server, { transports: ['polling'] }),
    connect(server, { transports: ['websocket'] }),
  ]
  const feed = new WebSocket(`${server.url}/feed/tea`)
  await Promise.all([
    once(feed, 'open'),
    speaker.emitWithAck('join', { room: 'tea' }),
    listener.emitWithAck('join', { room: 'tea' }),
  ])

  const heard = Promise.all([once(listener, 'said'), once(feed, 'message')])
  const { result } = await speaker.emitWithAck('say', { room: 'tea', text: 'Hello', isAdmin: true })
  const [[line], [text]] = await heard
  assert.deepEqual([line, `${text}`, typeof result.at], [{ room: 'tea', text: 'Hello' }, 'Hello', 'string'])
})

test('refuses a bad payload, an unknown event and another origin', async () => {
  await using server = await testClient(createApp())
  const socket = connect(server)
  assert.equal((await socket.emitWithAck('say', { room: 'tea', text: '' })).errors[0].name, 'text')
  assert.deepEqual(await socket.emitWithAck('say', { room: 'tea', text: 'Hi' }), { error: 'Join the room first' })
  assert.deepEqual(await socket.emitWithAck('constructor'), { error: 'There is no such event' })
  await once(connect(server, { extraHeaders: { origin: 'https://elsewhere.example' } }), 'connect_error')
})

test('gives each event a scope, and lets its clients go when the app closes', async () => {
  const life = []
  class Counter {
    constructor() {
      life.push('made')
    }
    @On('count') count() {}
    [Symbol.dispose]() {
      life.push('disposed')
    }
  }
  const app = await createApp()
    .use({ controllers: [Counter] })
    .listen(0, '127.0.0.1')
  const socket = connect(app)
  await socket.emitWithAck('count')
  await socket.emitWithAck('count')
  await Promise.all([once(socket, 'disconnect'), app.close()])
  assert.deepEqual(life, ['made', 'disposed', 'made', 'disposed'])
})

test('does not start with a guard that would never run', () => {
  class Nobody {
    allow = () => false
  }
  class Admin {
    @On('ban') @Guard(Nobody) ban() {}
  }
  assert.throws(
    () =>
      createApp()
        .use({ controllers: [Admin], singletons: [Nobody] })
        .check(),
    /would not run for an event/,
  )
})
