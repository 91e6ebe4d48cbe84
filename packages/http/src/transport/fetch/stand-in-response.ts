import { EventEmitter } from 'node:events'
import type { IncomingMessage } from 'node:http'
import { nodeStream } from '../../protocol/built-ins.ts'
import type { HeaderValue } from '../transport.ts'
import type { FetchOutput } from './fetch-output.ts'

type Chunk = string | Uint8Array
type Callback = (error?: Error) => void
type HeadHeaders = Record<string, HeaderValue> | HeaderValue[] | [string, HeaderValue][]

/** A `FetchOutput` in the shape of Node's `res`. As there, the head is fixed by `writeHead`, which middleware may wrap. */
export class StandInResponse extends EventEmitter {
  declare statusCode: number
  statusMessage = ''
  headersSent: boolean
  writableEnded: boolean
  writableFinished = false
  writableNeedDrain = false
  destroyed = false
  readonly writable = true
  readonly req: IncomingMessage
  readonly #output: FetchOutput

  static {
    // As on Node, a status that has been set is the object's own.
    this.prototype.statusCode = 200
  }

  constructor(output: FetchOutput, req: IncomingMessage) {
    super()
    // Node's `res` is a Stream, whose module is not loaded before it is needed.
    Object.setPrototypeOf(StandInResponse.prototype, nodeStream().Stream.prototype)
    this.req = req
    this.#output = output
    this.headersSent = output.headersSent
    this.writableEnded = output.isEnded
  }

  get socket(): IncomingMessage['socket'] {
    return this.req.socket
  }

  get finished(): boolean {
    return this.writableEnded
  }

  /** Older middleware asks this in place of `headersSent`, and calls `_implicitHeader`. */
  get _header(): string | null {
    return this.headersSent ? 'sent' : null
  }

  _implicitHeader(): void {
    this.writeHead(this.statusCode)
  }

  getHeader(name: string): HeaderValue | undefined {
    return this.#output.getHeader(name)
  }

  hasHeader(name: string): boolean {
    return this.getHeader(name) !== undefined
  }

  getHeaderNames(): string[] {
    return this.#output.headerNames()
  }

  getHeaders(): Record<string, HeaderValue | undefined> {
    return Object.fromEntries(this.getHeaderNames().map((name) => [name, this.getHeader(name)]))
  }

  setHeader(name: string, value: HeaderValue): this {
    this.#head.setHeader(name, value)
    return this
  }

  appendHeader(name: string, value: string | readonly string[]): this {
    this.#head.appendHeader(name, value)
    return this
  }

  removeHeader(name: string): void {
    this.#head.removeHeader(name)
  }

  writeHead(status: number, reason?: string | HeadHeaders, headers?: HeadHeaders): this {
    const head = this.#head
    const given = (typeof reason === 'string' ? headers : (reason ?? headers)) ?? {}
    const pairs = Array.isArray(given) ? pairsIn(given) : Object.entries(given)
    for (const [name] of pairs) head.removeHeader(name)
    for (const [name, value] of pairs) head.appendHeader(name, value as string)
    head.status = this.statusCode = status
    head.setReason(typeof reason === 'string' ? reason : this.statusMessage)
    this.headersSent = true
    return this
  }

  flushHeaders(): void {
    this.write('')
  }

  write(chunk: Chunk, encoding?: BufferEncoding | Callback, callback?: Callback): boolean {
    if (this.writableEnded) return this.#refuse()
    if (!this.headersSent) this._implicitHeader()
    const behind = this.destroyed ? undefined : this.#output.write(bytesOf(chunk, encoding))
    const done = typeof encoding === 'function' ? encoding : callback
    if (done) queueMicrotask(done)
    void behind?.then(() => {
      this.writableNeedDrain = false
      this.emit('drain')
    })
    this.writableNeedDrain = behind !== undefined
    return !this.destroyed && !behind
  }

  end(chunk?: Chunk | Callback | null, encoding?: BufferEncoding | Callback, callback?: Callback): this {
    const done = [chunk, encoding, callback].find((one) => typeof one === 'function')
    const last = typeof chunk === 'function' ? undefined : chunk
    if (done) this.once('finish', done)
    if (this.writableEnded && last?.length) this.#refuse()
    if (this.writableEnded) return this
    if (!this.headersSent) this._implicitHeader()
    if (!this.destroyed && last?.length) this.#output.send(bytesOf(last, encoding), undefined)
    else if (!this.destroyed) this.#output.end()
    this.writableEnded = true
    return this
  }

  destroy(): this {
    this.#output.destroy()
    return this
  }

  setTimeout(): this {
    return this
  }

  cork(): void {}

  uncork(): void {}

  /** The response has finished or been aborted. */
  markClosed(isComplete: boolean): void {
    this.destroyed = true
    this.writableFinished = isComplete
    queueMicrotask(() => {
      if (isComplete) this.emit('finish')
      else Object.assign(this.socket, { readable: false, writable: false, destroyed: true }).emit('close')
      this.emit('close')
      if (!isComplete || this.req.readableFlowing === null) this.req.destroy()
    })
  }

  get #head(): FetchOutput {
    if (!this.headersSent) return this.#output
    throw Object.assign(new Error('The head has already been sent.'), { code: 'ERR_HTTP_HEADERS_SENT' })
  }

  #refuse(): false {
    queueMicrotask(() => this.emit('error', new Error('write after end')))
    return false
  }
}

function bytesOf(chunk: Chunk, encoding: unknown): Uint8Array {
  if (typeof chunk !== 'string') return chunk
  return Buffer.from(chunk, typeof encoding === 'string' ? (encoding as BufferEncoding) : undefined)
}

/** Node takes a list of pairs, or one of names and values in turn. */
function pairsIn(list: unknown[]): [string, HeaderValue][] {
  if (Array.isArray(list[0])) return list as [string, HeaderValue][]
  return list.flatMap((name, at) => (at % 2 ? [] : [[name, list[at + 1]] as [string, HeaderValue]]))
}
