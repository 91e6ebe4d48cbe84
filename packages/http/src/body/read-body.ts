import { nodeStream } from '../protocol/built-ins.ts'
import type { Receiver } from '../transport/receiver.ts'
import type { Transport } from '../transport/transport.ts'
import { formatFor, readAs, type BodyFormat } from './formats.ts'
import { assertAllowed, mediaTypeOf, unreadableType, type MediaType } from './media-type.ts'
import { MIB, tooLarge, type BodyOptions } from './options.ts'
import { parseBody } from './parse-body.ts'
import { codingsOf, decompress, limit, type Chunks } from './codings.ts'
import type { UploadedFile } from './uploaded-file.ts'

/** What reading needs of a request. */
interface Request {
  readonly transport: Transport
  onEnd(cleanup: () => unknown): void
}

/** Where the results go. Users may put their own there. */
interface Holder {
  requestBody: unknown
  rawBody: Buffer | undefined
}

/** Reads one request's body off the wire once. A later read with other options works from the bytes that were kept. */
export class BodyReader {
  files: UploadedFile[] = []
  /** The fields of a multipart form whose parts were labelled as JSON. */
  jsonFields: ReadonlySet<string> | undefined
  /** The type that the body was read as, unless it was empty. */
  type: MediaType | undefined
  readonly #request: Request
  readonly #holder: Holder
  readonly #formats: readonly BodyFormat[]
  #latest: Promise<unknown> | undefined
  #options: BodyOptions = {}
  #decompressed = false

  constructor(request: Request, holder: Holder, formats: readonly BodyFormat[]) {
    this.#formats = formats
    this.#request = request
    this.#holder = holder
  }

  read(options: BodyOptions): Promise<unknown> {
    try {
      this.#latest = this.#latest ? this.#latest.then(() => this.#again(options)) : this.#first(options)
    } catch (error) {
      this.#latest = Promise.reject(error)
    }
    return this.#latest
  }

  #first(options: BodyOptions): Promise<unknown> {
    const { transport } = this.#request
    const { timeout = 10_000 } = options
    const length = transport.bodyLength
    if (length === 0) return Promise.resolve(undefined)
    if (transport.isBodyTaken) return Promise.resolve(this.#parsedElsewhere(options))
    if (Number.isNaN(length)) return this.#ofUnknownLength(transport.receive(timeout), options)

    const type = this.#admit(options, length)
    const form = formOf(type, options)
    const isPlain = (form === 'parsed' || form === 'bytes') && !type.format && !transport.header('content-encoding')
    if (!isPlain) return this.#deliver(transport.receive(timeout), type, options)
    return transport.takeWhole(timeout, (bytes) => {
      if (!bytes) return this.#deliver(transport.receive(timeout), type, options)
      return (this.#holder.requestBody = this.#keep(bytes, type, form))
    })
  }

  /** It may turn out to be empty, and then its labels do not matter. */
  async #ofUnknownLength(receiver: Receiver, options: BodyOptions): Promise<unknown> {
    if (!(await receiver.hasMore())) return undefined
    return this.#deliver(receiver, this.#admit(options, Number.NaN), options)
  }

  async #again(options: BodyOptions): Promise<unknown> {
    const holder = this.#holder
    const { rawBody } = holder
    if (!this.type) return holder.requestBody
    const before = shapeOf(this.type, this.#options)
    const type = this.#admit(options, rawBody?.length ?? this.#request.transport.bodyLength)
    if (shapeOf(type, options) === before) return holder.requestBody
    if (!rawBody) throw new Error('The body has already been read in another way, and its bytes were not kept.')
    return this.#deliver(nodeStream().Readable.from(rawBody), type, options)
  }

  /** Refuses what the headers alone rule out. */
  #admit(options: BodyOptions, length: number): MediaType {
    let type = mediaTypeOf(this.#request.transport.header('content-type'), options)
    const format = this.#formats.length > 0 && formatFor(this.#formats, type.essence, 'read')
    // What a format gives has types of its own, as JSON has.
    if (format) type = { ...type, kind: 'json', format }
    const maxBytes = maxBytesOf(type, options)
    if (length > maxBytes) throw tooLarge('The body', maxBytes)
    assertAllowed(type, options.allow)
    if (!type.kind && formOf(type, options) === 'parsed')
      throw unreadableType(type.essence, options.allow && 'a type that this route can parse')
    this.#options = options
    return (this.type = type)
  }

  async #deliver(source: Chunks, type: MediaType, options: BodyOptions): Promise<unknown> {
    return (this.#holder.requestBody = await this.#valueOf(source, type, options))
  }

  async #valueOf(source: Chunks, type: MediaType, options: BodyOptions): Promise<unknown> {
    const maxBytes = maxBytesOf(type, options)
    let chunks = limit(source, maxBytes)
    if (options.parse !== false && !this.#decompressed) {
      this.#decompressed = true
      for (const coding of codingsOf(this.#request.transport.header('content-encoding'))) {
        chunks = limit(decompress(chunks, coding), maxBytes)
      }
    }

    const form = formOf(type, options)
    if (form === 'stream') {
      const stream = nodeStream()
        .Readable.from(chunks, { objectMode: false })
        .on('error', () => {})
      this.#request.onEnd(() => stream.destroy())
      return stream
    }
    if (form === 'file' || form === 'multipart') return this.#toDisk(chunks, type, options)

    const all: Buffer[] = []
    for await (const chunk of chunks) all.push(chunk)
    return this.#keep(all.length === 1 ? all[0] : Buffer.concat(all), type, form)
  }

  #keep(bytes: Buffer, type: MediaType, form: string): unknown {
    this.#holder.rawBody = bytes
    if (bytes.length === 0) return undefined
    if (form !== 'parsed') return bytes
    return type.format ? readAs(type.format, bytes) : parseBody(bytes, type)
  }

  // The spool and the multipart parser are loaded on first use, so that an app which takes no files starts without them.
  async #toDisk(chunks: Chunks, type: MediaType, options: BodyOptions): Promise<unknown> {
    const { Spool } = await import('./spool.ts')
    const spool = new Spool(this.#request, options.uploads)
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
    const holder = this.#holder
    const { body } = this.#request.transport.nodeRequest() as { body?: unknown }
    if (body === undefined)
      throw new Error('The body has already been read from req, and nothing was left in req.body.')
    // Whatever its type, something has known how to read it.
    this.#admit({ ...options, parse: false }, this.#request.transport.bodyLength)
    this.#options = options
    if (Buffer.isBuffer(body)) holder.rawBody = body
    else if (options.parse !== undefined && options.parse !== true) {
      throw new Error('The bytes of the body are gone: other middleware has already parsed it.')
    }
    return (holder.requestBody = body)
  }
}

/** What the body is handed over as: `parsed`, `bytes`, `stream`, `file` or `multipart`. */
function formOf({ kind }: MediaType, { parse = true, output = 'data' }: BodyOptions): string {
  if (parse === true && kind === 'multipart') return 'multipart'
  if (output !== 'data') return output
  return parse === true ? 'parsed' : 'bytes'
}

/** Two reads of one shape give the same value, so the second need not parse again. */
function shapeOf(type: MediaType, options: BodyOptions): string {
  return `${formOf(type, options)} ${type.header}`
}

function maxBytesOf(type: MediaType, options: BodyOptions): number {
  return options.maxBytes ?? (formOf(type, options) === 'multipart' ? 100 * MIB : MIB)
}
