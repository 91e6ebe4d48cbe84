import type { EventEmitter } from 'node:events'
import type { IncomingMessage } from 'node:http'

const QUIET = 1_000
const LONGEST = 10_000

/**
 * Reads and drops the rest of a body that was refused or never wanted, since many clients read the answer only after
 * they have sent everything. It gives up on a client whose `progress` stands still, or that goes on too long.
 */
export function discard(req: IncomingMessage, carrier: EventEmitter, progress: () => number): Promise<void> {
  return new Promise<void>((resolve) => {
    const finish = (): void => {
      clearInterval(quiet)
      clearTimeout(longest)
      req.off('end', finish)
      carrier.off('close', finish)
      resolve()
    }
    let last = progress()
    const quiet = setInterval(() => (last === progress() ? finish() : (last = progress())), QUIET).unref()
    const longest = setTimeout(finish, LONGEST).unref()
    req.on('end', finish).resume()
    carrier.on('close', finish)
  })
}
