import type { JetStreamManager, NatsError, StreamConfig } from 'nats'
import { covers, union, widen } from './patterns.ts'
import { withLock } from './stream-lock.ts'

/** JetStream's code for a stream that does not exist. */
const NOT_FOUND = 10059
/** How long a consumer trusts what is known of the streams' subjects. */
const TRUSTED = 5000

/** Finds the JetStream stream that stores a subject. The app's own grows to cover those that no other holds. */
export class EventStream {
  readonly #manager: JetStreamManager
  readonly #config: Partial<StreamConfig> & { name: string }
  /** Subjects by stream. */
  readonly #known = new Map<string, string[]>()
  #forgotAt = 0
  #queue: Promise<unknown> = Promise.resolve()

  constructor(manager: JetStreamManager, config: Partial<StreamConfig> & { name: string }) {
    this.#manager = manager
    this.#config = config
  }

  /** After a failure: the server may have lost the stream, or somebody may have changed it. */
  forget(): void {
    this.#known.clear()
    this.#forgotAt = performance.now()
  }

  /**
   * Gives the name of the stream that holds all of a subject, once one does. Look-ups take turns, and in an outage each is
   * slow, so one whose caller `hasLeft` gives up its turn. Otherwise they would pile up, each with its event.
   */
  async cover(subject: string, hasLeft?: () => boolean): Promise<string> {
    const holder = this.#holderOf(subject)
    if (holder) return holder
    const finding = this.#queue.then(() => {
      if (hasLeft?.()) throw new Error('TIMEOUT')
      return this.#holderOf(subject) ?? this.#find(subject)
    })
    this.#queue = finding.catch(() => {})
    return finding
  }

  /** As `cover`, for a consumer, which gets no error when a writer that takes no lock drops its subject. */
  keepCovered(subject: string): Promise<string> {
    if (performance.now() - this.#forgotAt > TRUSTED) this.forget()
    return this.cover(subject)
  }

  /** The streams that hold any of a subject. */
  async overlapping(subject: string): Promise<StreamConfig[]> {
    const infos = await this.#manager.streams.list(subject).next()
    return infos.map(({ config }) => config).filter(({ subjects }) => subjects?.some((one) => union(one, subject)))
  }

  #holderOf(subject: string): string | undefined {
    for (const [name, subjects] of this.#known) if (subjects.some((one) => covers(one, subject))) return name
    return undefined
  }

  async #find(subject: string): Promise<string> {
    const { streams } = this.#manager
    const { name } = this.#config
    const own = await streams.info(name).catch((error: NatsError) => {
      if (error.api_error?.err_code !== NOT_FOUND) throw error
    })
    if (own && this.#holds(own.config, subject)) return name

    // An account may not be allowed to list streams. The server refuses an overlap in any case.
    const others = (await this.overlapping(subject).catch(() => [])).filter((one) => one.name !== name)
    const holder = others.find((one) => this.#holds(one, subject))
    if (holder) return holder.name
    if (others.length > 0) {
      const held = others[0].subjects.find((one) => union(one, subject))
      throw new Error(
        `The stream ${others[0].name} holds only a part of it, ${held}. Widen that stream, or narrow the subject.`,
      )
    }

    // If another process has just made the stream, this fails, and the caller's next try extends it.
    const made = own ?? (await streams.add({ ...this.#config, subjects: [subject] }))
    if (!this.#holds(made.config, subject)) await withLock(this.#manager, name, () => this.#extend(subject))
    return name
  }

  async #extend(subject: string): Promise<void> {
    const { streams } = this.#manager
    const { config } = await streams.info(this.#config.name)
    if (this.#holds(config, subject)) return
    const updated = await streams.update(config.name, { subjects: widen(config.subjects ?? [], subject) })
    this.#known.set(config.name, updated.config.subjects)
  }

  /** Notes what a stream holds, and gives whether that is all of a subject. */
  #holds({ name, subjects = [] }: StreamConfig, subject: string): boolean {
    this.#known.set(name, subjects)
    return subjects.some((one) => covers(one, subject))
  }
}
