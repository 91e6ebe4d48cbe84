import type { Context } from 'ingress'
import type { WebSocket } from 'ws'
import { limitBacklog } from './backlog.ts'
import { failSocket } from './fail-socket.ts'
import type { Limits } from './options.ts'

/** How long a peer gets to answer the close of a drain. */
const FAREWELL = 2000

/** Keeps a socket from crashing the process, from holding memory or a drain for ever, and from outliving its peer. */
export function guardSocket(socket: WebSocket, context: Context, { maxBacklog, heartbeat }: Limits): void {
  const fail = (error: unknown): void => failSocket(socket, context, error, 'A WebSocket listener failed')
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

  // ws drops what these listeners return, `onmessage` among them, so their rejections have to be caught inside.
  const wrappers = new WeakMap<object, Function>()
  const wrap = (listener: unknown): unknown => {
    if (typeof listener !== 'function') return listener
    const wrapper =
      wrappers.get(listener) ?? ((event: unknown) => void Promise.resolve(listener.call(socket, event)).catch(fail))
    wrappers.set(listener, wrapper)
    return wrapper
  }
  for (const name of ['addEventListener', 'removeEventListener'] as const) {
    const original: Function = socket[name]
    socket[name] = (type: string, listener: unknown, options?: unknown) =>
      original.call(socket, type, wrap(listener), options)
  }

  limitBacklog(socket, maxBacklog)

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
