import { Readable } from 'node:stream'
import type { Context } from '../context.ts'
import { ignore } from '../response/sources.ts'
import { assertAllowed, mediaTypeOf, unreadableType, type MediaType } from './media-type.ts'
import { MIB, tooLarge, type BodyOptions } from './options.ts'
import { parseBody } from './parse-body.ts'
import { codingsOf, decompress, limit, Receiver, type Chunks } from './receive.ts'
import type { UploadedFile } from './uploaded-file.ts'

/** Reads one request's body off the wire once. A later read with other options works from the bytes that were kept. */
export class BodyReader {
  files: UploadedFile[] = []
  /** The fields of a multipart form whose parts were labelled as JSON. */
  jsonFields: ReadonlySet<string> | undefined
  /** The type that the body was read as, unless it was empty. */
  type: MediaType | undefined
  /** The body was taken in one piece, perhaps before Node has called the request complete. */
  hasAll = false
  readonly #context: Context
  #receiver: Receiver | undefined
  #latest: Promise<unknown> | undefined
  #options: BodyOptions = {}
  #decompressed = false

  constructor(context: Context) {
    this.#context = context
  }

  read(options: BodyOptions): Promise<unknown> {
    return (this.#latest = this.#latest ? this.#latest.then(() => this.#again(options)) : this.#first(options))
  }

  stop(): void {
    this.#receiver?.stop()
  }

  async #first(options: BodyOptions): Promise<unknown> {
    const context = this.#context
    const { req } = context
    const length = Number(req.headers['content-length'] ?? (req.headers['transfer-encoding'] ? Number.NaN : 0))
    if (length === 0) return undefined
    if (req.readableDidRead || req.readableEnded) return this.#parsedElsewhere(options)

    const receiver = (this.#receiver = new Receiver(req, options.timeout ?? 10_000))
    // A chunked body may turn out to be empty, and then its labels do not matter.
    if (Number.isNaN(length) && !(await receiver.hasMore())) return undefined
    const type = this.#admit(options, length)

    // Most bodies come with their head and are buffered a moment later. Taking them whole saves a timer and a pipeline.
    await undefined
    const form = formOf(type, options)
    if (req.readableLength === length && (form === 'parsed' || form === 'bytes') && !req.headers['content-encoding']) {
      const bytes: Buffer | null = req.read()
      this.hasAll = bytes !== null
      if (bytes) return (context.requestBody = this.#keep(bytes, type, form))
    }
    return (context.requestBody = await this.#deliver(receiver, type, options))
  }

  async #again(options: BodyOptions): Promise<unknown> {
    const context = this.#context
    const { rawBody } = context
    if (!this.type) return context.requestBody
    const before = shapeOf(this.type, this.#options)
    const type = this.#admit(options, rawBody?.length ?? Number(context.req.headers['content-length']))
    if (shapeOf(type, options) === before) return context.requestBody
    if (!rawBody) throw new Error('The body has already been read in another way, and its bytes were not kept.')
    return (context.requestBody = await this.#deliver(Readable.from(rawBody), type, options))
  }

  /** Refuses what the headers alone rule out. */
  #admit(options: BodyOptions, length: number): MediaType {
    const type = mediaTypeOf(this.#context.req.headers['content-type'], options)
    const maxBytes = maxBytesOf(type, options)
    if (length > maxBytes) throw tooLarge('The body', maxBytes)
    assertAllowed(type, options.allow)
    if (!type.kind && formOf(type, options) === 'parsed')
      throw unreadableType(type.essence, options.allow && 'a type that this route can parse')
    this.#options = options
    return (this.type = type)
  }

  async #deliver(source: Chunks, type: MediaType, options: BodyOptions): Promise<unknown> {
    const context = this.#context
    const maxBytes = maxBytesOf(type, options)
    let chunks = limit(source, maxBytes)
    if (options.parse !== false && !this.#decompressed) {
      this.#decompressed = true
      for (const coding of codingsOf(context.req.headers['content-encoding'])) {
        chunks = limit(decompress(chunks, coding), maxBytes)
      }
    }

    const form = formOf(type, options)
    if (form === 'stream') {
      const stream = Readable.from(chunks, { objectMode: false }).on('error', ignore)
      context.exchange.onEnd(() => stream.destroy())
      return stream
    }
    if (form === 'file' || form === 'multipart') return this.#toDisk(chunks, type, options)

    const all: Buffer[] = []
    for await (const chunk of chunks) all.push(chunk)
    return this.#keep(all.length === 1 ? all[0] : Buffer.concat(all), type, form)
  }

  #keep(bytes: Buffer, type: MediaType, form: string): unknown {
    this.#context.rawBody = bytes
    if (bytes.length === 0) return undefined
    return form === 'parsed' ? parseBody(bytes, type) : bytes
  }

  // Loaded on first use, so that an app which takes no files pays for neither.
  async #toDisk(chunks: Chunks, type: MediaType, options: BodyOptions): Promise<unknown> {
    const { Spool } = await import('./spool.ts')
    const spool = new Spool(this.#context.exchange, options.uploads)
    if (formOf(type, options) === 'file') {
      const file = await spool.write(chunks, { field: '', filename: '', type: type.essence })
      return Object.assign(file, { charset: type.charset })
    }
    const { parseMultipart } = await import('./multipart.ts')
    const { fields, files, jsonFields } = await parseMultipart(chunks, type.header, options, spool)
    this.files = files
    this.jsonFields = jsonFields
    return fields
  }

  /** Connect middleware such as express.json() leaves its result in `req.body`. */
  #parsedElsewhere(options: BodyOptions): unknown {
    const context = this.#context
    const { body } = context.req as { body?: unknown }
    if (body === undefined)
      throw new Error('The body has already been read from req, and nothing was left in req.body.')
    // Whatever its type, something has known how to read it.
    this.#admit({ ...options, parse: false }, Number(context.req.headers['content-length']))
    this.#options = options
    if (Buffer.isBuffer(body)) context.rawBody = body
    else if (options.parse !== undefined && options.parse !== true) {
      throw new Error('The bytes of the body are gone: other middleware has already parsed it.')
    }
    return (context.requestBody = body)
  }
}

function formOf({ kind }: MediaType, { parse = true, output = 'data' }: BodyOptions): string {
  if (parse === true && kind === 'multipart') return 'multipart'
  if (output !== 'data') return output
  return parse === true ? 'parsed' : 'bytes'
}

function shapeOf(type: MediaType, options: BodyOptions): string {
  return `${formOf(type, options)} ${type.header}`
}

function maxBytesOf(type: MediaType, options: BodyOptions): number {
  return options.maxBytes ?? (formOf(type, options) === 'multipart' ? 100 * MIB : MIB)
}
