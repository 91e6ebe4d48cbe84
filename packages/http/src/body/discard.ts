import type { Exchange } from '../exchange.ts'

const QUIET = 1_000
const LONGEST = 10_000

/**
 * Reads and drops the rest of a body that was refused or never wanted, since many clients read the answer
 * only after they have sent everything. A client that goes quiet or goes on too long is cut off.
 */
export function discardUnread({ res, bodyReader }: Exchange): Promise<void> {
  const { req } = res
  bodyReader?.stop()
  const isBeingRead = req.listenerCount('data') + req.listenerCount('readable') > 0
  if (req.socket.destroyed || isBeingRead) return Promise.resolve()

  return new Promise<void>((resolve) => {
    const finish = (): void => {
      clearTimeout(quiet)
      clearTimeout(longest)
      req.off('end', finish).socket.off('close', finish)
      if (!req.complete) req.socket.destroySoon()
      resolve()
    }
    // Node drops the bytes of a request that nobody read without any event, so progress is read off the socket.
    let bytes = req.socket.bytesRead
    const quiet = setInterval(
      () => (bytes === req.socket.bytesRead ? finish() : (bytes = req.socket.bytesRead)),
      QUIET,
    ).unref()
    const longest = setTimeout(finish, LONGEST).unref()
    req.on('end', finish).resume().socket.on('close', finish)
  })
}
