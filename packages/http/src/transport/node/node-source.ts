import type { IncomingMessage } from 'node:http'
import { brokenOff, type ByteSource } from '../receiver.ts'

/** Reads `req` only when asked, and leaves no listener on it in between. */
export function nodeSource(req: IncomingMessage, hasArrived: () => boolean): ByteSource {
  let wake: (() => void) | undefined
  let isReleased = false
  const change = (): Promise<void> =>
    new Promise((resolve) => {
      const heard = (wake = () => {
        req.off('readable', heard).off('end', heard).off('close', heard)
        resolve()
      })
      req.on('readable', heard).on('end', heard).on('close', heard)
    })

  return {
    async read() {
      for (;;) {
        if (isReleased) throw brokenOff()
        if (req.readableLength > 0) return req.read() ?? Promise.reject(brokenOff())
        if (hasArrived()) return void req.read()
        if (req.destroyed || req.aborted) throw brokenOff()
        await change()
      }
    },
    release() {
      isReleased = true
      wake?.()
    },
  }
}
