import type { WebSocket } from 'ws'
import { compact } from './backlog.ts'

/** The bytes that a held message counts for besides its own, so that empty ones also reach the limit. */
const OVERHEAD = 100

/** A message, in the form that the socket's `binaryType` asks for. */
type Received = Buffer | ArrayBuffer | Blob | Buffer[]

/**
 * Keeps the messages and the close that come while the handler is not listening, as when it awaits a join, and gives
 * them to the listeners that it adds later. Gives a function that stops this, for when the handler has finished.
 */
export function holdEarlyEvents(socket: WebSocket, maxBytes: number): () => void {
  const emit = socket.emit.bind(socket)
  const held: { data: unknown; isBinary: unknown; cost: number }[] = []
  let bytes = 0
  let closed: unknown[] | undefined
  let isHolding = true

  const replay = (): void => {
    while (held.length > 0 && socket.listenerCount('message') > 0) {
      const { data, isBinary, cost } = held.shift()!
      bytes -= cost
      emit('message', data, isBinary)
    }
  }
  const onListener = (event: string, listener: (...args: unknown[]) => void): void => {
    if (event === 'message') queueMicrotask(replay)
    if (event !== 'close' || !closed) return
    queueMicrotask(() => {
      // Under a name of its own, so that those who have heard of the close do not hear it again.
      socket.once('late close', listener)
      emit('late close', ...closed!)
    })
  }

  socket.on('newListener', onListener)
  socket.emit = (event, ...args: unknown[]) => {
    if (event === 'close') closed = args
    if (event !== 'message' || !isHolding) return emit(event, ...args)
    replay()
    if (socket.listenerCount('message') > 0) return emit(event, ...args)
    const [data, isBinary] = args as [Received, boolean]
    const cost = sizeOf(data) + OVERHEAD
    held.push({ data: Array.isArray(data) ? data.map(compact) : compact(data), isBinary, cost })
    bytes += cost
    if (bytes > maxBytes) socket.terminate()
    return true
  }
  return () => {
    replay()
    isHolding = false
    held.length = 0
  }
}

function sizeOf(data: Received): number {
  if (Array.isArray(data)) return data.reduce((sum, fragment) => sum + fragment.length + OVERHEAD, 0)
  return 'size' in data ? data.size : data.byteLength
}
