import type { Transform } from 'node:stream'
import { nodeStream } from '../protocol/built-ins.ts'
import { HttpError } from '../protocol/http-error.ts'
import { tooLarge } from './options.ts'

export type Chunks = AsyncIterable<Buffer>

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

  const { pipeline, Readable } = nodeStream()
  decoder.write(first.value)
  pipeline(Readable.from({ [Symbol.asyncIterator]: () => iterator }, { objectMode: false }), decoder, () => {})
  try {
    yield* decoder
  } catch (cause) {
    if (cause instanceof HttpError) throw cause
    throw new HttpError(400, `The body is not valid ${coding}: ${(cause as Error).message}`, { cause })
  }
}
