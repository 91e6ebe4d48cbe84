import { createHmac, randomBytes } from 'node:crypto'
import { toJson, type Context, type CookieOptions } from 'ingress'
import type { SessionStore } from './store.ts'

export interface Settings {
  secrets: readonly string[]
  name: string
  cookie: CookieOptions & { maxAge: number }
}

/** The version of what is stored: `{"v":1,"data":{…}}`. */
const FORMAT = 1
const ID = /^[\w-]{32}$/

/** One client's data between requests. Values are kept as JSON. */
export class Session {
  static readonly providedBy: string = "app.use(sessions({ secret })) from 'ingress/session'"
  readonly #context: Context
  readonly #store: SessionStore
  readonly #settings: Settings
  #data = new Map<string, unknown>()
  #id: string | undefined
  /** Where the session was found, and as what. */
  #stored: { id: string; key: string; text: string } | undefined
  #unusable: unknown = new Error('The session is used outside the sessions() middleware. Add that earlier.')

  /** @internal */
  constructor(context: Context, store: SessionStore, settings: Settings) {
    this.#context = context
    this.#store = store
    this.#settings = settings
  }

  get<T = unknown>(name: string): T | undefined {
    return this.#usable().get(name) as T | undefined
  }

  set(name: string, value: unknown): void {
    this.#usable().set(name, value)
    if (!this.#id) this.#begin()
  }

  delete(name: string): void {
    this.#usable().delete(name)
  }

  /** Moves the data to a new id, and makes the old one worthless. Call it at login. */
  renew(): void {
    this.#usable()
    this.#begin()
  }

  /** Forgets the data and the id. Call it at logout. */
  destroy(): void {
    this.#usable().clear()
    this.#id = undefined
    this.#context.clearCookie(this.#settings.name, this.#settings.cookie)
  }

  /** @internal A store that is down fails only the requests that go on to use their session. */
  async load(): Promise<void> {
    const id = this.#context.cookies[this.#settings.name] ?? ''
    try {
      for (const secret of ID.test(id) ? this.#settings.secrets : []) {
        const key = keyOf(id, secret)
        const text = await this.#store.get(key)
        if (text === undefined) continue
        const { v, data } = JSON.parse(text) as { v: number; data: object }
        if (v !== FORMAT)
          throw new Error(`A session is stored in format ${v}, and this release reads format ${FORMAT}.`)
        this.#data = new Map(Object.entries(data))
        this.#id = id
        this.#stored = { id, key, text }
        break
      }
      this.#unusable = undefined
    } catch (error) {
      this.#unusable = error
    }
  }

  /** @internal */
  async save(): Promise<void> {
    if (this.#unusable) return
    const { secrets, name, cookie } = this.#settings
    const [id, stored] = [this.#id, this.#stored]
    const isKnown = stored !== undefined && stored.id === id
    const text = id && toJson({ v: FORMAT, data: Object.fromEntries(this.#data) })
    if (id && text && !(isKnown && text === stored.text)) {
      const wrote = await this.#store.set(
        isKnown ? stored.key : keyOf(id, secrets[0]),
        text,
        cookie.maxAge * 1000,
        isKnown,
      )
      // The cookie lasts as long as the session. If another request has ended that, its cookie must stand.
      if (isKnown && wrote && !this.#context.res.headersSent) this.#context.setCookie(name, id, cookie)
    }
    if (stored && !isKnown) await this.#store.delete(stored.key)
  }

  #usable(): Map<string, unknown> {
    if (this.#unusable) throw this.#unusable
    return this.#data
  }

  /** The cookie is set at once and not at the save, since the handler may send the head itself. */
  #begin(): void {
    const id = randomBytes(24).toString('base64url')
    this.#context.setCookie(this.#settings.name, id, this.#settings.cookie)
    this.#id = id
  }
}

/** The store never sees an id, so what leaks from it cannot be used as a cookie. */
function keyOf(id: string, secret: string): string {
  return createHmac('sha256', secret).update(id).digest('base64url')
}
