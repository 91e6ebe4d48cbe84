import type { Context } from 'ingress'
import type { WebSocket } from 'ws'
import type { Limits } from './options.ts'

/** How long a peer gets to answer the close of a drain. */
const FAREWELL = 2000

/** Keeps a socket from crashing the process, from holding memory or a drain for ever, and from outliving its peer. */
export function guardSocket(socket: WebSocket, context: Context, { maxBacklog, heartbeat }: Limits): void {
  const fail = (err: unknown): void => {
    context.log.error({ err, route: context.route?.path }, 'A WebSocket listener failed')
    socket.close(1011)
  }
  // Also makes an error with no listener harmless: ws has already closed the socket with the right code.
  socket.emit = (event, ...args: unknown[]) => {
    const listeners = socket.rawListeners(event)
    for (const listener of listeners) {
      try {
        const result: unknown = listener.apply(socket, args)
        if (result instanceof Promise) result.catch(fail)
      } catch (error) {
        fail(error)
      }
    }
    return listeners.length > 0
  }

  const send = socket.send.bind(socket) as (...args: unknown[]) => void
  socket.send = (...args: unknown[]) => {
    // A close frame would only queue behind the backlog.
    if (socket.bufferedAmount > maxBacklog) socket.terminate()
    send(...args)
  }

  let answered = true
  let timer = setInterval(() => {
    if (answered) socket.ping()
    else socket.terminate()
    answered = false
  }, heartbeat)
  const leave = (): void => {
    socket.close(1001, 'The server is going away')
    clearInterval(timer)
    timer = setTimeout(() => socket.terminate(), FAREWELL)
  }

  const { draining } = context.app
  draining.addEventListener('abort', leave)
  socket.on('pong', () => (answered = true))
  socket.once('close', () => {
    clearInterval(timer)
    draining.removeEventListener('abort', leave)
  })
}

/**
 * Keeps messages that come before the handler listens, as while it awaits a join, and replays them when it does.
 * Gives a function that gives up waiting.
 */
export function holdEarlyMessages(socket: WebSocket, { maxBacklog }: Limits): () => void {
  let held: unknown[][] = []
  let bytes = 0
  const hold = (data: Buffer, isBinary: boolean): void => {
    held.push([data, isBinary])
    if ((bytes += data.length + 100) > maxBacklog) socket.terminate()
  }
  const stop = (): unknown[][] => {
    socket.off('message', hold).off('newListener', replay)
    const early = held
    held = []
    return early
  }
  const replay = (event: string): void => {
    if (event !== 'message') return
    const early = stop()
    queueMicrotask(() => early.forEach((args) => socket.emit('message', ...args)))
  }
  socket.on('message', hold).on('newListener', replay)
  return stop
}
