import type { WebSocket } from 'ws'

/** The bytes that a waiting frame counts for besides its own. Node keeps several objects for each, however short it is. */
const FRAME_COST = 256

type Callback = (error?: Error) => void

/** Drops a peer that has more than `maxBacklog` waiting for it, in messages, pings and pongs together. */
export function limitBacklog(socket: WebSocket, maxBacklog: number): void {
  let waiting = 0

  for (const name of ['send', 'ping', 'pong'] as const) {
    const write = socket[name].bind(socket) as (...args: unknown[]) => void
    socket[name] = (...args: unknown[]) => {
      const bytes = socket.bufferedAmount
      if (bytes === 0) return write(...args)
      // A close frame would only queue behind the backlog.
      if (bytes + waiting * FRAME_COST > maxBacklog) socket.terminate()
      if (socket.readyState !== socket.OPEN) return write(...args)

      // The callback may stand in any place, as the arguments before it are optional.
      const callback = args.find((arg) => typeof arg === 'function') as Callback | undefined
      const [data, options] = args.map((arg) => (arg === callback ? undefined : arg))
      write(compact(data), options, (error?: Error) => {
        waiting--
        callback?.(error)
      })
      waiting++
    }
  }
}

/** Copies bytes that are a small part of a large buffer, as a received message is, so that a queue does not keep the whole. */
export function compact<T>(data: T): T | Buffer {
  if (!(data instanceof Uint8Array) || data.buffer.byteLength <= 2 * data.length + FRAME_COST) return data
  const copy = Buffer.alloc(data.length)
  copy.set(data)
  return copy
}
