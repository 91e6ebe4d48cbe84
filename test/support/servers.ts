import { once } from 'node:events'
import { writeFile } from 'node:fs/promises'
import { connect as dial, createServer } from 'node:net'
import { join } from 'node:path'
import { Transform } from 'node:stream'
import { Redis } from 'ioredis'
import { connect } from 'nats'
import { onTestFinished } from 'vitest'
import { natsServer, redisServer } from '../../examples/cluster/processes.ts'
import { scratch } from './serve.ts'

/** A Redis server for the length of the test, with a plain client of it. */
export async function startRedis(...args) {
  const server = await redisServer(await scratch())
  server.command.push('--repl-diskless-sync-delay', '0', '--save', '', ...args)
  await server.start()
  const url = `redis://127.0.0.1:${server.port}`
  const client = new Redis(url).on('error', () => {})
  onTestFinished(() => {
    client.disconnect()
    return server.stop('SIGKILL')
  })
  await client.ping()
  return Object.assign(server, { url, client })
}

/** A NATS server for the length of the test. `configure` rewrites its configuration, and has it read again. */
export async function startNats(config = '') {
  const folder = await scratch()
  const file = join(folder, 'nats.conf')
  // A reload turns JetStream off unless the file asks for it.
  const write = (text) => writeFile(file, `jetstream { store_dir: "${folder}" }\n${text}`)
  await write(config)
  const server = await natsServer(folder)
  server.command.splice(server.command.indexOf('-sd'), 2, '-c', file)
  await server.start()
  onTestFinished(() => server.stop('SIGKILL'))
  const configure = (text) => write(text).then(() => server.signal('SIGHUP'))
  return Object.assign(server, { url: `nats://127.0.0.1:${server.port}`, configure })
}

export async function plainNats(url) {
  const plain = await connect({ servers: url })
  onTestFinished(() => plain.close())
  const { streams, consumers } = await plain.jetstreamManager()
  return { plain, streams, consumers }
}

/**
 * One address before several servers. A change of `target` moves only the connections that are made after it. What a
 * client sends waits for `inspect`.
 */
export async function frontFor(target, inspect?) {
  const front = { target, port: 0 }
  const server = createServer((client) => {
    const upstream = dial(front.target, '127.0.0.1')
    for (const socket of [client, upstream])
      socket
        .on('error', () => {})
        .on('close', () => {
          client.destroy()
          upstream.destroy()
        })
    const transform = async (data, _encoding, done) => {
      await inspect?.(`${data}`)
      done(null, data)
    }
    client.pipe(new Transform({ transform })).pipe(upstream).pipe(client)
  }).listen(0, '127.0.0.1')
  await once(server, 'listening')
  onTestFinished(() => void server.close())
  return Object.assign(front, { port: server.address().port })
}
