// @module-tag slow
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { connect } from 'node:net'
import { join } from 'node:path'
import { createServer } from 'node:tls'
import { inspect } from 'node:util'
import { Ingress } from 'ingress'
import { nats } from 'ingress/nats'
import { redis } from 'ingress/redis'
import { Redis } from 'ioredis'
import { describe, expect, it, onTestFinished } from 'vitest'
import { sh } from './support/install.ts'
import { lacks } from './support/programs.ts'
import { scratch } from './support/serve.ts'
import { startNats, startRedis } from './support/servers.ts'

async function start(addon) {
  const app = await new Ingress({ logger: false }).use(addon).start()
  onTestFinished(() => app.close())
  return app
}

describe.skipIf(lacks('the addresses of Redis and NATS', 'redis-server', 'nats-server', 'openssl'))(
  'an address',
  () => {
    // Where a password is misread as a host and a port, those are the test's own server's.
    it.each([
      ['redis', ':s3cr/et@HOST'],
      ['redis', ':s3cr#et@HOST'],
      ['redis', ':s3cr?et@HOST'],
      ['redis', ':s3cr%et@HOST'],
      ['redis', 'HOST/s3cr@HOST'],
      ['redis', 'HOST#s3cr@HOST'],
      ['nats', 'me:s3cr/et@HOST'],
      ['nats', 'me:s3cr%et@HOST'],
      ['nats', 'HOST/s3cr@HOST'],
      ['nats', 'HOST,s3cr@HOST'],
    ])('%s://%s is refused with the fix, and without its password', async (scheme, rest) => {
      const [addon, server] = scheme === 'redis' ? [redis, await startRedis()] : [nats, await startNats()]
      const url = `${scheme}://${rest.replaceAll('HOST', `127.0.0.1:${server.port}`)}`
      const error = await (async () => start(addon(url)))().catch((thrown) => thrown)
      expect([error.code, error.message]).toEqual(['APP_INVALID', expect.stringContaining('percent-encoding')])
      expect(inspect(error, { depth: null, showHidden: true })).not.toContain('s3cr')
    })

    it.each([
      'redis://:s3%2Fcr%23et@HOST/1',
      'redis://HOST?password=s3/cr%23et&connectionName=a@b',
      ':s3%2Fcr%23et@HOST',
    ])('%s is taken', async (url) => {
      const { port, client } = await startRedis()
      await client.config('SET', 'requirepass', 's3/cr#et')
      const app = await start(redis(url.replace('HOST', `127.0.0.1:${port}`)))
      expect(await app.container.get(Redis).ping()).toBe('PONG')
    })

    it.each([
      ['rediss://localhost', {}, 'localhost'],
      ['REDISS://localhost', {}, 'localhost'],
      ['rediss://127.0.0.1', {}, false],
      ['rediss://127.0.0.1', { servername: 'localhost' }, 'localhost'],
    ])('%s with %j sends the server name %s, and takes a CA and a client certificate', async (origin, more, name) => {
      const [{ port }, folder] = [await startRedis(), await scratch()]
      await sh(
        'openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -keyout key -out cert -subj /CN=localhost ' +
          '-addext subjectAltName=DNS:localhost,IP:127.0.0.1',
        folder,
      )
      const [key, cert] = ['key', 'cert'].map((file) => readFileSync(join(folder, file)))
      const names = new Set()
      const front = createServer({ key, cert, ca: cert, requestCert: true }, (socket) => {
        names.add(socket.servername)
        const upstream = connect(port, '127.0.0.1').on('error', () => {})
        socket
          .on('error', () => {})
          .pipe(upstream)
          .pipe(socket)
      }).listen(0, '127.0.0.1')
      await once(front, 'listening')
      onTestFinished(() => void front.close())
      const connection = { family: 4, tls: { key, cert, ca: cert, ...more } }
      const app = await start(redis(`${origin}:${front.address().port}`, { connection }))
      expect([await app.container.get(Redis).ping(), [...names]]).toEqual(['PONG', [name]])
    })
  },
)
