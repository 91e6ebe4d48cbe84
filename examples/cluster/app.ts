import { randomUUID } from 'node:crypto'
import { join } from 'node:path'
import ingress from 'ingress'
import { health } from 'ingress/health'
import { messages } from 'ingress/messages'
import { nats } from 'ingress/nats'
import { redis } from 'ingress/redis'
import { sessions } from 'ingress/session'
import { staticFiles } from 'ingress/static'
import { websockets } from 'ingress/ws'
import { Chat, Relay } from './chat.ts'

const { REDIS_URL, NATS_URL, SESSION_SECRET } = process.env

const app = ingress({ controllers: [Chat, Relay], trustProxy: 1, shutdown: { signals: true } })
  .use(health())
  .use(staticFiles(join(import.meta.dirname, 'public')))
  .use(sessions({ secret: SESSION_SECRET || randomUUID() }))
  .use(websockets())
  .use(messages())

// Without these two lines, the same app runs in one process with nothing installed.
if (REDIS_URL) app.use(redis(REDIS_URL))
if (NATS_URL) app.use(nats(NATS_URL, { group: 'chat' }))

export default app
