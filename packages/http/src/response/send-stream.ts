import type { Context } from '../request/context.ts'
import { openSource } from '../request/body-sources.ts'
import { LengthCheck } from '../transport/length-check.ts'

/** How many chunks may go out before other requests get a turn. */
const BURST = 256

/** Sends a stream with back-pressure. The head waits for the first byte, so an early failure can still be answered. */
export async function sendStream(
  { requestState: state, method }: Context,
  body: AsyncIterable<unknown>,
  type: string,
): Promise<void> {
  const { transport } = state
  const { output } = transport
  if (!output.headersSent && !output.getHeader('content-type')) output.setHeader('content-type', type)
  const source = openSource(body)
  if (method === 'HEAD') {
    source.stop()
    return output.end()
  }

  let length: LengthCheck | undefined
  const pump = async (): Promise<void> => {
    for (let count = 1; !state.isClosed; count++) {
      const { done, value } = await source.next()
      if (state.isClosed) return
      // A generator may declare its length at any time before its first byte.
      if (!length || !transport.output.headersSent) length = new LengthCheck(transport.output)
      if (done) {
        length.assertWhole()
        return transport.output.end()
      }
      if (typeof value !== 'string' && !(value instanceof Uint8Array)) {
        throw new TypeError(`A streamed body must give text or bytes, got ${typeof value}. For events, use sse().`)
      }
      const bytes = typeof value === 'string' ? Buffer.from(value) : value
      length.add(bytes.length)
      const behind = bytes.length > 0 && transport.output.write(bytes)
      if (behind) await behind
      // A source that never waits, sent to a client that keeps up, would never let the event loop turn.
      if (count % BURST === 0) await new Promise((resolve) => setImmediate(resolve))
    }
  }

  try {
    await Promise.race([pump(), new Promise<void>((resolve) => state.onClose(resolve))])
  } finally {
    source.stop()
  }
}
