import { HttpError } from '../protocol/http-error.ts'

/** Where a body's bytes come from. */
export interface ByteSource {
  /** The next bytes, or undefined at the end. It fails if the body was broken off. */
  read(): Promise<Buffer | undefined>
  /** Lets go of the request. */
  release(): void
}

/** Reads a request's bytes. The clock runs only while they are being waited for, so a slow consumer is no fault. */
export class Receiver {
  readonly #source: ByteSource
  readonly #timeout: number | false
  #ahead: Promise<Buffer | undefined> | undefined
  #interrupt: ((error: Error) => void) | undefined
  #isStopped = false

  constructor(source: ByteSource, timeout: number | false) {
    this.#source = source
    this.#timeout = timeout
  }

  /** Lets go of the request, and fails a read that is waiting. */
  stop(reason?: Error): void {
    this.#isStopped = true
    this.#interrupt?.(reason ?? brokenOff())
    this.#source.release()
  }

  /** Waits until there is a byte to read, and says whether there is. False means that the body has ended. */
  async hasMore(): Promise<boolean> {
    return (await (this.#ahead ??= this.#read())) !== undefined
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Buffer> {
    for (;;) {
      const chunk = await (this.#ahead ?? this.#read())
      this.#ahead = undefined
      if (!chunk) return
      yield chunk
    }
  }

  async #read(): Promise<Buffer | undefined> {
    if (this.#isStopped) throw brokenOff()
    const timeout = this.#timeout
    const timer = timeout === false ? undefined : setTimeout(() => this.stop(timedOut(timeout)), timeout)
    try {
      return await new Promise((resolve, reject) => {
        this.#interrupt = reject
        this.#source.read().then(resolve, reject)
      })
    } finally {
      clearTimeout(timer)
      this.#interrupt = undefined
    }
  }
}

export function brokenOff(cause?: unknown): HttpError {
  return new HttpError(400, 'The connection closed before the body was complete', { cause })
}

export function timedOut(timeout: number): HttpError {
  return new HttpError(408, `No byte of the body arrived for ${timeout} ms`, { headers: { connection: 'close' } })
}
