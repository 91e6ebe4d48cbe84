import { HttpError } from 'ingress'
import type { SessionStore } from './store.ts'

/** A try fails only because another process's write got through, so this many is a flood. */
const MAX_TRIES = 100

/** The last update that waits for each key. Those of one process take turns, so that only processes can collide. */
const turns = new Map<string, Promise<unknown>>()

/**
 * Replaces a stored session, last seen as `known`, with what `change` makes of it as it is now. Gives false, and writes
 * nothing, if it has gone or `change` gives nothing.
 */
export function update(
  store: SessionStore,
  key: string,
  known: string,
  ttlMs: number,
  change: (text: string) => string | undefined,
): Promise<boolean> {
  async function write(): Promise<boolean> {
    for (let tries = 0; tries < MAX_TRIES; tries++) {
      const current = tries === 0 && store.compareAndSet ? known : await store.get(key)
      const text = current && change(current)
      if (!current || !text) return false
      if (!store.compareAndSet) return store.set(key, text, ttlMs, true)
      if (await store.compareAndSet(key, current, text, ttlMs)) return true
    }
    throw new HttpError(503, 'The session kept changing while it was being saved')
  }

  const turn: Promise<boolean> = (turns.get(key) ?? Promise.resolve()).then(write, write).finally(() => {
    if (turns.get(key) === turn) turns.delete(key)
  })
  turns.set(key, turn)
  return turn
}
