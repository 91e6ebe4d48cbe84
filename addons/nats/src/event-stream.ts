import type { JetStreamManager, NatsError, StreamConfig } from 'nats'

const NOT_FOUND = 10059

/** The one JetStream stream that stores events. Its subjects grow to cover those that are consumed or published. */
export class EventStream {
  readonly #manager: JetStreamManager
  readonly #config: Partial<StreamConfig> & { name: string }
  #subjects: string[] = []
  #queue: Promise<unknown> = Promise.resolve()

  constructor(manager: JetStreamManager, config: Partial<StreamConfig> & { name: string }) {
    this.#manager = manager
    this.#config = config
  }

  get name(): string {
    return this.#config.name
  }

  /** After a failure: the server may have lost the stream, or another process may have overwritten our change. */
  forget(): void {
    this.#subjects = []
  }

  async cover(subject: string): Promise<void> {
    if (this.#covers(subject)) return
    const extending = this.#queue.then(() => (this.#covers(subject) ? undefined : this.#extend(subject)))
    this.#queue = extending.catch(() => {})
    await extending
  }

  #covers(subject: string): boolean {
    return this.#subjects.some((known) => union(known, subject) === known)
  }

  async #extend(subject: string): Promise<void> {
    const { streams } = this.#manager
    const info = await streams.info(this.name).catch((error: NatsError) => {
      if (error.api_error?.err_code !== NOT_FOUND) throw error
      return streams.add({ ...this.#config, subjects: [subject] })
    })
    this.#subjects = info.config.subjects ?? []
    if (!this.#covers(subject))
      this.#subjects = (await streams.update(this.name, { subjects: widen(this.#subjects, subject) })).config.subjects
  }
}

/** A stream's subjects may not overlap, so those that would are merged. */
function widen(subjects: string[], added: string): string[] {
  const rival = subjects.find((known) => union(known, added) !== undefined)
  return rival === undefined
    ? [...subjects, added]
    : widen(
        subjects.filter((known) => known !== rival),
        union(rival, added)!,
      )
}

/** The narrowest pattern that matches all that two do, or undefined if no subject matches both. */
function union(a: string, b: string): string | undefined {
  const [left, right] = [a.split('.'), b.split('.')]
  const words: string[] = []
  for (let at = 0; at < Math.min(left.length, right.length); at++) {
    if (left[at] === '>' || right[at] === '>') return [...words, '>'].join('.')
    if (left[at] !== right[at] && left[at] !== '*' && right[at] !== '*') return undefined
    words.push(left[at] === right[at] ? left[at] : '*')
  }
  return left.length === right.length ? words.join('.') : undefined
}
