import type { WebSocket } from 'ws'

/** The bytes that a held message counts for besides its own, so that empty ones also reach the limit. */
const OVERHEAD = 100

/**
 * Keeps the messages and the close that come while the handler is not listening, as when it awaits a join, and gives
 * them to the listeners that it adds later. Gives a function that stops this, for when the handler has finished.
 */
export function holdEarlyEvents(socket: WebSocket, maxBytes: number): () => void {
  const emit = socket.emit.bind(socket)
  const held: [data: Buffer, isBinary: boolean][] = []
  let bytes = 0
  let closed: unknown[] | undefined
  let isHolding = true

  const replay = (): void => {
    while (held.length > 0 && socket.listenerCount('message') > 0) {
      bytes -= held[0][0].length + OVERHEAD
      emit('message', ...held.shift()!)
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
    held.push(args as [Buffer, boolean])
    bytes += (args[0] as Buffer).length + OVERHEAD
    replay()
    if (bytes > maxBytes) socket.terminate()
    return true
  }
  return () => {
    replay()
    isHolding = false
    held.length = 0
  }
}
