import type { IncomingMessage } from 'node:http'
import { pipeline, Readable, type Transform } from 'node:stream'
import { HttpError } from '../http-error.ts'
import { ignore } from '../response/sources.ts'
import { tooLarge } from './options.ts'

export type Chunks = AsyncIterable<Buffer>

/** Reads a request's bytes. The clock runs only while they are being waited for, so a slow consumer is no fault. */
export class Receiver {
  #interrupt: (() => void) | undefined
  #stopped = false

  constructor(
    readonly req: IncomingMessage,
    readonly timeout: number | false,
  ) {}

  /** Lets go of the request, and fails a read that is waiting. */
  stop(): void {
    this.#stopped = true
    this.#interrupt?.()
  }

  /** Waits until there is a byte to read, and says whether there is. False means that the body has ended. */
  async hasMore(): Promise<boolean> {
    const { req } = this
    while (this.#stopped || req.readableLength === 0) {
      if (!this.#stopped && req.complete) {
        req.read()
        return false
      }
      if (this.#stopped || req.destroyed) throw new HttpError(400, 'The connection closed before the body was complete')
      await this.#change()
    }
    return true
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Buffer> {
    while (await this.hasMore()) {
      const chunk: Buffer | null = this.req.read()
      if (chunk === null) throw new HttpError(400, 'The connection closed before the body was read')
      yield chunk
    }
  }

  #change(): Promise<void> {
    const { req, timeout } = this
    return new Promise((resolve, reject) => {
      const wake = (): void => {
        clearTimeout(timer)
        req.off('readable', wake).off('close', wake)
        resolve()
      }
      const giveUp = (): void => {
        const message = `No byte of the body arrived for ${timeout} ms`
        reject(new HttpError(408, message, { headers: { connection: 'close' } }))
        wake()
      }
      const timer = timeout === false ? undefined : setTimeout(giveUp, timeout)
      this.#interrupt = wake
      req.on('readable', wake).on('close', wake)
    })
  }
}

export async function* limit(chunks: Chunks, maxBytes: number): AsyncGenerator<Buffer> {
  let total = 0
  for await (const chunk of chunks) {
    total += chunk.length
    if (total > maxBytes) throw tooLarge('The body', maxBytes)
    yield chunk
  }
}

/** The content codings of a body, in the order in which they are undone. */
export function codingsOf(header: string | undefined): string[] {
  if (header === undefined) return []
  const codings = header
    .toLowerCase()
    .split(',')
    .map((coding) => coding.trim())
  const real = codings.filter((coding) => coding !== '' && coding !== 'identity').toReversed()
  if (real.length <= 2 && real.every((coding) => ['gzip', 'x-gzip', 'deflate', 'br'].includes(coding))) return real
  const message = `The content coding ${JSON.stringify(header)} cannot be read. Send gzip, deflate, br or none`
  throw new HttpError(415, message, { headers: { 'accept-encoding': 'gzip, deflate, br' } })
}

export async function* decompress(chunks: Chunks, coding: string): AsyncGenerator<Buffer> {
  const zlib = await import('node:zlib')
  const iterator = chunks[Symbol.asyncIterator]()
  const first = await iterator.next()
  if (first.done) return

  let decoder: Transform
  if (coding === 'br') decoder = zlib.createBrotliDecompress()
  else if (coding !== 'deflate') decoder = zlib.createGunzip()
  // Some clients send deflate without the zlib header that it should have.
  else decoder = (first.value[0] & 0x0f) === 8 ? zlib.createInflate() : zlib.createInflateRaw()

  decoder.write(first.value)
  pipeline(Readable.from({ [Symbol.asyncIterator]: () => iterator }, { objectMode: false }), decoder, ignore)
  try {
    yield* decoder
  } catch (cause) {
    if (cause instanceof HttpError) throw cause
    throw new HttpError(400, `The body is not valid ${coding}: ${(cause as Error).message}`, { cause })
  }
}
