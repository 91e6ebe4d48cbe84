import { createHmac, randomBytes } from 'node:crypto'
import type { Context, CookieOptions } from 'ingress'
import { changesBetween, dataOf, readRecord, valuesOf, withChanges, writeRecord, type Values } from './record.ts'
import type { SessionStore } from './store.ts'
import { update } from './update.ts'

export interface Settings {
  secrets: readonly string[]
  name: string
  cookie: CookieOptions & { maxAge: number }
  /** The cookie's name and path. It is stored with a session, which then opens for no other cookie. */
  owner: string
}

/** Where a session was found, and as what. */
interface Found {
  id: string
  key: string
  text: string
  values: Values
}

const ID = /^[\w-]{32}$/

/** The session of one `sessions()` in one request: what its cookie leads to, and what has been done to that. */
export class CookieSession {
  readonly #context: Context
  readonly #store: SessionStore
  readonly #settings: Settings
  #data = new Map<string, unknown>()
  #id: string | undefined
  #found: Found | undefined
  #isDestroyed = false
  #failure: { error: unknown } | undefined
  /** The ids that this request has made. */
  readonly #issued: string[] = []

  constructor(context: Context, store: SessionStore, settings: Settings) {
    this.#context = context
    this.#store = store
    this.#settings = settings
  }

  /** A store that is down fails only the requests that go on to use their session. */
  get data(): Map<string, unknown> {
    if (this.#failure) throw this.#failure.error
    return this.#data
  }

  set(name: string, value: unknown): void {
    this.data.set(name, value)
    if (!this.#id) this.renew()
  }

  /** The cookie is set at once and not at the save, since the handler may send the head itself. */
  renew(): void {
    if (this.#failure) throw this.#failure.error
    const id = randomBytes(24).toString('base64url')
    this.#context.setCookie(this.#settings.name, id, this.#settings.cookie)
    this.#issued.push((this.#id = id))
  }

  destroy(): void {
    this.data.clear()
    this.#id = undefined
    this.#isDestroyed = true
    this.#context.clearCookie(this.#settings.name, this.#settings.cookie)
  }

  async load(): Promise<void> {
    const id = this.#context.cookies[this.#settings.name] ?? ''
    try {
      for (const secret of ID.test(id) ? this.#settings.secrets : []) {
        const key = keyOf(id, secret)
        const text = await this.#store.get(key)
        const values = this.#open(text)
        if (!text || !values) continue
        this.#data = dataOf(values)
        this.#id = id
        this.#found = { id, key, text, values }
        return
      }
    } catch (error) {
      this.#failure = { error }
    }
  }

  async save(): Promise<void> {
    const [id, found] = [this.#id, this.#found]
    try {
      if (found && this.#isDestroyed) await this.#store.delete(found.key)
      if (found && id === found.id) await this.#saveChanges(found)
      else if (id) await this.#saveAs(id, this.#isDestroyed ? undefined : found)
    } catch (error) {
      this.#withdrawCookies()
      throw error
    }
  }

  /** Writes only what this request changed, so that what another has saved meanwhile is kept. */
  async #saveChanges({ id, key, text, values }: Found): Promise<void> {
    const { name, cookie, owner } = this.#settings
    const changes = changesBetween(values, valuesOf(this.#data))
    if (changes.size === 0) return
    const wrote = await update(this.#store, key, text, cookie.maxAge * 1000, (latest) => {
      const current = this.#open(latest)
      return current && writeRecord(withChanges(current, changes), owner)
    })
    // The cookie lasts as long as the session. If another request has ended that, its cookie must stand.
    if (wrote && !this.#context.headersSent) this.#context.setCookie(name, id, cookie)
  }

  /** The old session goes last, so that it is still there if the new one cannot be written. */
  async #saveAs(id: string, old: Found | undefined): Promise<void> {
    const { secrets, cookie, owner } = this.#settings
    let values = valuesOf(this.#data)
    const latest = old && this.#open(await this.#store.get(old.key))
    if (old && latest) values = withChanges(latest, changesBetween(old.values, values))
    await this.#store.set(keyOf(id, secrets[0]), writeRecord(values, owner), cookie.maxAge * 1000, false)
    if (old) await this.#store.delete(old.key)
  }

  /** The values in a stored text, if it is a session of this cookie. */
  #open(text: string | null | undefined): Values | undefined {
    if (text === undefined || text === null) return undefined
    const { name, owner } = this.#settings
    const record = readRecord(text)
    if (!record) this.#context.log.warn({ cookie: name }, 'A stored session is unreadable, and counts as none')
    return record && (record.cookie ?? owner) === owner ? record.values : undefined
  }

  /** An id that leads nowhere must not replace the one that the client has. */
  #withdrawCookies(): void {
    const context = this.#context
    if (context.headersSent || this.#issued.length === 0) return
    const lines = [context.getHeader('set-cookie') ?? []].flat().map(String)
    const kept = lines.filter((line) => !this.#issued.some((id) => line.includes(id)))
    context.setHeader('set-cookie', kept)
  }
}

/** The store never sees an id, so what leaks from it cannot be used as a cookie. */
function keyOf(id: string, secret: string): string {
  return createHmac('sha256', secret).update(id).digest('base64url')
}
