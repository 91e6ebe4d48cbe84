import { once } from 'node:events'
import ingress, { endpoint } from 'ingress'
import { Upgrade, websockets } from 'ingress/ws'
import { describe, expect, it, onTestFinished } from 'vitest'
import { launch } from '../../../test/support/programs.ts'
import { project } from '../../../test/support/project.ts'
import { deferred, head, open, serve } from '../../../test/support/serve.ts'
import { dial } from '../../../test/support/sockets.ts'

// Each route stalls a reader in its own way. When the reader is dropped, the program prints how much memory had grown.
const PROGRAM = `
import { once } from 'node:events'
import { setImmediate as turn } from 'node:timers/promises'
import ingress, { endpoint } from 'ingress'
import { Channels, Upgrade, websockets } from 'ingress/ws'

const used = () => {
  gc()
  gc()
  const { heapUsed, arrayBuffers } = process.memoryUsage()
  return heapUsed + arrayBuffers
}
const flood = async (socket, write) => {
  while (socket.readyState === socket.OPEN) {
    for (let count = 0; count < 1000; count++) write()
    await turn()
  }
}
const ways = {
  echo: (socket) => socket.on('message', (data) => socket.send(data)),
  quiet: (socket) => socket.on('message', () => {}),
  send: (socket) => flood(socket, () => socket.send('')),
  ping: (socket) => flood(socket, () => socket.ping()),
  pong: (socket) => flood(socket, () => socket.pong()),
  channel: async (socket, channels) => {
    await channels.join('all', socket)
    await flood(socket, () => channels.publish('all', 'x'))
  },
  stalledEcho: (socket) => {
    while (socket.bufferedAmount === 0) socket.send(Buffer.alloc(65536))
    socket.on('message', (data) => data.length === 1 && socket.send(data))
  },
  deaf: (socket) => once(socket, 'close'),
  deafToArrayBuffers: (socket) => {
    socket.binaryType = 'arraybuffer'
    return once(socket, 'close')
  },
}
const stall = endpoint.upgrade(':way', { inject: { upgrade: Upgrade, channels: Channels } }, async ({ context }, { upgrade, channels }) => {
  const socket = await upgrade.accept()
  const before = used()
  const terminate = socket.terminate.bind(socket)
  socket.terminate = () => {
    if (socket.readyState === socket.OPEN) console.log('dropped at', used() - before, 'bytes')
    terminate()
  }
  await ways[context.params.way](socket, channels)
})
const options = { heartbeat: 3_600_000, maxBacklog: Number(process.argv[2]) || undefined }
const app = await ingress({ endpoints: [stall, endpoint.get('alive', () => 'yes')] }).use(websockets(options)).listen(0, '127.0.0.1')
console.log('port', app.port)`

const HANDSHAKE = {
  connection: 'upgrade',
  upgrade: 'websocket',
  'sec-websocket-version': 13,
  'sec-websocket-key': 'A'.repeat(22) + '==',
}
const [BINARY, PING, PONG] = [0x82, 0x89, 0x8a]
const frame = (kind, length) => Buffer.concat([Buffer.from([kind, 0x80 + length]), Buffer.alloc(4 + length)])
const times = (count, bytes) => Buffer.concat(Array(count).fill(bytes))
/** One byte of a message, in 64 KB of frames that nothing keeps. */
const PADDED = Buffer.concat([frame(BINARY, 1), times(500, frame(PONG, 125))])

describe('a client that stops reading, under a heap of 256 MB', { tags: ['slow'], timeout: 120_000 }, () => {
  it.each([
    ['echoes of one byte', 'echo', times(10_000, frame(BINARY, 1))],
    ['empty echoes', 'echo', times(10_000, frame(BINARY, 0))],
    ['the pongs to its pings', 'quiet', times(10_000, frame(PING, 0))],
    ['empty messages', 'send'],
    ['pings', 'ping'],
    ['pongs', 'pong'],
    ["a channel's messages of one byte", 'channel'],
    ['echoes that are each a byte of a large read', 'stalledEcho', PADDED, 400_000],
    ['held messages that are each a byte of a large read', 'deaf', PADDED, 150_000],
    ['held messages that are array buffers', 'deafToArrayBuffers', times(10_000, frame(BINARY, 0))],
  ])('is dropped before it costs 32 MB in %s', async (_what, way, sent?, maxBacklog = 0) => {
    const cwd = await project({ 'main.mjs': PROGRAM })
    const flags = ['--max-old-space-size=256', '--expose-gc']
    const program = launch(process.execPath, [...flags, 'main.mjs', `${maxBacklog}`], { cwd })
    onTestFinished(() => program.stop('SIGKILL'))
    const [, port] = await program.until(/port (\d+)\n/)
    const { socket, send, until } = await open(Number(port))
    send(head(`GET /${way}`, HANDSHAKE))
    await until(/101 Switching/)
    socket.pause()

    const sendMore = (error?) => error || socket.write(sent, (failure) => setImmediate(sendMore, failure))
    if (sent) sendMore()
    const [, bytes] = await program.until(/dropped at (-?\d+) bytes/)
    expect(Number(bytes)).toBeLessThan(32 * 2 ** 20)
    expect(await (await fetch(`http://127.0.0.1:${port}/alive`)).text()).toBe('yes')
  })
})

describe('a client that reads', () => {
  async function connect(options?) {
    const accepted = deferred()
    const accept = endpoint.upgrade('/', { inject: { upgrade: Upgrade } }, async (_input, { upgrade }) => {
      accepted.resolve(await upgrade.accept())
    })
    const { app } = await serve(ingress({ endpoints: [accept] }).use(websockets(options)))
    return { client: await dial(app.url), server: await accepted }
  }

  it('gets a burst of 50,000 short messages', { timeout: 30_000 }, async () => {
    const { client, server } = await connect()
    for (let count = 0; count < 50_000; count++) server.send('x')
    server.close(1000)
    let received = 0
    client.socket.on('message', () => received++)
    expect([await client.closed, received]).toEqual([1000, 50_000])
  })

  it('is not charged for what it has caught up with, and each callback is called', { timeout: 30_000 }, async () => {
    const { client, server } = await connect({ maxBacklog: 500_000 })
    for (let round = 0; round < 4; round++) {
      while (server.bufferedAmount === 0) server.send(Buffer.alloc(65_536))
      for (let count = 0; count < 1000; count++) server.send('x')
      await Promise.all([
        once(client.socket, 'ping'),
        new Promise((resolve) => server.ping(resolve)),
        new Promise((resolve) => server.send('x', resolve)),
        new Promise((resolve) => server.send('x', { binary: true }, resolve)),
      ])
    }
    server.close(1000)
    expect(await client.closed).toBe(1000)
  })
})
