import crypto from 'node:crypto'
import { setImmediate as nextTurn } from 'node:timers/promises'
import type { Context } from 'ingress'

/** How much of a Response's stream is read to see whether it ends. A first chunk of any size is in memory already. */
const MOST_BYTES = 2 ** 20
const MOST_CHUNKS = 64
/** A Blob may stand for a file, which is then read twice. It is never held whole. */
const LARGEST_BLOB = 2 ** 24

/** The tag of a body that goes out as a stream, and a way to see that later middleware has not replaced that body. */
export interface StreamTag {
  tag: string
  isBeingSent(): boolean
}

type Reader = ReadableStreamDefaultReader<Uint8Array>
type Read = ReturnType<Reader['read']>

export function tagOfBytes(payload: string | Uint8Array): string {
  // Where the runtime has it, this saves making a Hash object.
  if (crypto.hash) return tagOf(crypto.hash('sha1', payload, 'base64url'))
  return tagOf(crypto.createHash('sha1').update(payload).digest('base64url'))
}

/** Begins to tag the body, if it is a Response or a Blob. They are known by name, as their globals would load the whole of fetch. */
export function tagWebBody(context: Context): Promise<StreamTag | undefined> | undefined {
  const { body } = context
  const kind = (body as { [Symbol.toStringTag]?: string } | undefined)?.[Symbol.toStringTag]
  if (kind === undefined || context.status !== 200 || context.getHeader('etag') !== undefined) return undefined
  if (kind === 'Response') return tagResponse(context, body as Response)
  return kind === 'Blob' || kind === 'File' ? tagBlob(context, body as Blob) : undefined
}

async function tagBlob(context: Context, blob: Blob): Promise<StreamTag | undefined> {
  if (blob.size > LARGEST_BLOB) return undefined
  const hash = crypto.createHash('sha1')
  for await (const chunk of blob.stream()) hash.update(chunk)
  return {
    tag: tagOf(hash.digest('base64url')),
    isBeingSent: () => Number(context.getHeader('content-length')) === blob.size,
  }
}

/** A Response does not say whether its body is whole. One that is gives its bytes and its end without waiting. */
async function tagResponse(context: Context, response: Response): Promise<StreamTag | undefined> {
  const init = { status: response.status, statusText: response.statusText, headers: new Headers(response.headers) }
  const isFetched = Boolean(response.url)
  if (isFetched || init.headers.has('etag') || !response.body || response.body.locked) return undefined

  const reader: Reader = response.body.getReader()
  const { reads, chunks, isWhole } = await readReady(reader)
  // A time limit may have answered in the meantime.
  if (context.body !== response) return void reader.cancel().catch(ignore)
  const copy = new Response(replay(reads, reader), init)
  context.body = copy
  if (!isWhole) return undefined
  const hash = crypto.createHash('sha1')
  for (const chunk of chunks) hash.update(chunk)
  return {
    tag: tagOf(hash.digest('base64url')),
    isBeingSent: () => context.body === copy || context.body === copy.body,
  }
}

/** Reads what a stream has ready. The last of the reads may still be waiting, or have failed. */
async function readReady(reader: Reader): Promise<{ reads: Read[]; chunks: Uint8Array[]; isWhole: boolean }> {
  const reads: Read[] = []
  const chunks: Uint8Array[] = []
  let bytes = 0
  while (chunks.length < 2 || (bytes <= MOST_BYTES && chunks.length < MOST_CHUNKS)) {
    const read = reader.read()
    reads.push(read)
    const result = await Promise.race([read.catch(ignore), afterTwoTurns()])
    if (result?.done) return { reads, chunks, isWhole: true }
    if (!(result?.value instanceof Uint8Array)) break
    chunks.push(result.value)
    bytes += result.value.length
  }
  return { reads, chunks, isWhole: false }
}

/** Node 24 takes a turn of the event loop to give each part of a Blob, though that is in memory. */
async function afterTwoTurns(): Promise<undefined> {
  await nextTurn()
  await nextTurn()
}

/** A stream of what has been read, and then of the rest. */
function replay(reads: Read[], reader: Reader): ReadableStream<Uint8Array> {
  const pull = async (controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> => {
    const { done, value } = await (reads.shift() ?? reader.read())
    if (done) controller.close()
    else controller.enqueue(value)
  }
  return new ReadableStream({ pull, cancel: (reason) => reader.cancel(reason) }, { highWaterMark: 0 })
}

/** The tag is weak, since compression may change the bytes after this. */
function tagOf(digest: string): string {
  return `W/"${digest}"`
}

function ignore(): undefined {}
