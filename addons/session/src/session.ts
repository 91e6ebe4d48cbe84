import type { CookieSession } from './cookie-session.ts'

/** One client's data between requests. Values are kept as JSON. */
export class Session {
  static readonly providedBy: string = "app.use(sessions({ secret })) from 'ingress/session'"
  /** A scope builds a service once, and a request may pass several `sessions()`, so the one in force is asked for. */
  readonly #current: () => CookieSession

  /** @internal */
  constructor(current: () => CookieSession) {
    this.#current = current
  }

  /** The value under a name, if there is one. */
  get<T = unknown>(name: string): T | undefined {
    return this.#current().data.get(name) as T | undefined
  }

  /** Keeps a value, and begins a session if the client has none. */
  set(name: string, value: unknown): void {
    this.#current().set(name, value)
  }

  /** Forgets one value. */
  delete(name: string): void {
    this.#current().data.delete(name)
  }

  /** Moves the data to a new id, and makes the old one worthless. Call it at login. */
  renew(): void {
    this.#current().renew()
  }

  /** Forgets the data and the id. Call it at logout. */
  destroy(): void {
    this.#current().destroy()
  }
}
