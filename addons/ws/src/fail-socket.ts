import type { Context } from 'ingress'
import type { WebSocket } from 'ws'

/** Logs what a handler or a listener threw, and closes its socket. Work that only stopped because the socket closed has not failed. */
export function failSocket(socket: WebSocket, context: Context, err: unknown, message: string): void {
  if (socket.readyState !== socket.OPEN && isAbort(err)) return
  context.log.error({ err, route: context.route?.path }, message)
  socket.close(1011)
}

function isAbort(error: unknown): boolean {
  const { name, code } = Object(error) as NodeJS.ErrnoException
  return name === 'AbortError' || code === 'ERR_STREAM_PREMATURE_CLOSE'
}
