import { setImmediate as nextTurn } from 'node:timers/promises'
import type { Context } from '../context.ts'
import { openSource } from './sources.ts'

/** How many chunks may go out before other requests get a turn. */
const BURST = 256

/** Sends a stream with back-pressure. The head waits for the first byte, so an early failure can still be answered. */
export async function sendStream({ res, exchange, method }: Context, body: AsyncIterable<unknown>): Promise<void> {
  if (!res.headersSent && !res.hasHeader('content-type')) res.setHeader('content-type', 'application/octet-stream')
  const source = openSource(body)
  if (method === 'HEAD') {
    source.stop()
    res.end()
    return
  }

  let drained: (() => void) | undefined
  const pump = async (): Promise<void> => {
    for (let count = 1; !exchange.closed; count++) {
      const { done, value } = await source.next()
      if (exchange.closed) return
      if (done) return void res.end()
      if (typeof value !== 'string' && !(value instanceof Uint8Array)) {
        throw new TypeError(`A streamed body must give text or bytes, got ${typeof value}. For events, use sse().`)
      }
      if (value.length > 0 && !res.write(typeof value === 'string' ? Buffer.from(value) : value))
        await new Promise<void>((resolve) => (drained = resolve))
      // A source that never waits, sent to a client that keeps up, would never let the event loop turn.
      if (count % BURST === 0) await nextTurn()
    }
  }

  // A stream that is shorter or longer than a declared length must fail, not corrupt the connection.
  res.strictContentLength = true
  res.on('drain', () => drained?.())
  try {
    await Promise.race([pump(), new Promise((resolve) => res.once('close', resolve))])
  } finally {
    source.stop()
  }
}
