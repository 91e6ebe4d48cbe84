/** Keeps sessions as text. Provide one as a singleton to replace the in-process store. */
export abstract class SessionStore {
  abstract get(key: string): Promise<string | undefined>
  /** With `onlyIfPresent`, a session that has meanwhile been deleted must stay deleted. Gives whether it wrote. */
  abstract set(key: string, text: string, ttlMs: number, onlyIfPresent: boolean): Promise<boolean>
  abstract delete(key: string): Promise<void>
  /** Writes, in one step, only if `expected` is what is stored. Without it, two processes can undo each other's change. */
  compareAndSet?(key: string, expected: string, text: string, ttlMs: number): Promise<boolean>
}

const MAX_SESSIONS = 100_000

/** It needs no `compareAndSet`, since the updates of one process take turns. */
export class MemoryStore implements SessionStore {
  /** In the order written, which is also the order of expiry. */
  readonly #entries = new Map<string, { text: string; expires: number }>()

  async get(key: string): Promise<string | undefined> {
    const entry = this.#entries.get(key)
    return entry && entry.expires > Date.now() ? entry.text : undefined
  }

  async set(key: string, text: string, ttlMs: number, onlyIfPresent: boolean): Promise<boolean> {
    const isPresent = (this.#entries.get(key)?.expires ?? 0) > Date.now()
    this.#entries.delete(key)
    if (onlyIfPresent && !isPresent) return false
    this.#entries.set(key, { text, expires: Date.now() + ttlMs })
    for (const [oldest, { expires }] of this.#entries) {
      if (expires > Date.now() && this.#entries.size <= MAX_SESSIONS) break
      this.#entries.delete(oldest)
    }
    return true
  }

  async delete(key: string): Promise<void> {
    this.#entries.delete(key)
  }
}
