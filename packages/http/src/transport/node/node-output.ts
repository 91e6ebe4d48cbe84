import type { OutgoingHttpHeaders, ServerResponse } from 'node:http'
import type { HeaderValue, Output, Watcher } from '../transport.ts'

let responsePrototype: ServerResponse | undefined

/** Writes a response through Node's `res`, whose methods connect middleware may have wrapped. */
export class NodeOutput implements Output {
  readonly res: ServerResponse
  /** Other code has been given `res`. */
  protected isShared = false
  #hasStatus = false
  #drained: (() => void) | undefined

  constructor(res: ServerResponse) {
    this.res = res
  }

  get status(): number {
    return this.res.statusCode
  }

  set status(status: number) {
    this.res.statusCode = status
    this.#hasStatus = true
  }

  get hasStatus(): boolean {
    const { res } = this
    return this.#hasStatus || res.statusCode !== 200 || (this.isShared && Object.hasOwn(res, 'statusCode'))
  }

  /** Hands `res` to other code. A 200 that this sets is told from the default by being the object's own. */
  share(watcher: Watcher): ServerResponse {
    const { res } = this
    if (this.isShared) return res
    // Bun gives each response a 200 of its own from the start.
    if (!this.hasStatus && Object.hasOwn(res, 'statusCode')) Reflect.deleteProperty(res, 'statusCode')
    this.isShared = true
    // With no listener, a write after the end would be an uncaught exception.
    return res.on('error', (error) => watcher.report(error, 'Writing a response failed'))
  }

  setReason(text: string): void {
    this.res.statusMessage = text
  }

  getHeader(name: string): HeaderValue | undefined {
    return this.res.getHeader(name)
  }

  setHeader(name: string, value: HeaderValue): void {
    this.res.setHeader(name, value)
  }

  appendHeader(name: string, value: string): void {
    this.res.appendHeader(name, value)
  }

  removeHeader(name: string): void {
    // Node takes the removal of some headers as an order not to add them itself.
    if (this.res.hasHeader(name)) this.res.removeHeader(name)
  }

  headerNames(): string[] {
    return this.res.getHeaderNames()
  }

  get headersSent(): boolean {
    return this.res.headersSent
  }

  get isEnded(): boolean {
    return this.res.writableEnded
  }

  send(given: string | Uint8Array, type: string): void {
    const { res } = this
    const length = Buffer.byteLength(given)
    // Node writes the head in the encoding of the first text, so all is written as latin1 or as bytes. ASCII needs no encoding.
    const payload = typeof given === 'string' && length !== given.length ? Buffer.from(given) : given
    if (!res.headersSent) {
      // One writeHead costs less than a setHeader for each, and merges with those that were set.
      const headers: OutgoingHttpHeaders = { 'content-type': type, 'content-length': `${length}` }
      if (res.hasHeader('content-type')) delete headers['content-type']
      if (res.hasHeader('transfer-encoding')) delete headers['content-length']
      res.writeHead(res.statusCode, headers)
    }
    this.endWith(payload)
  }

  write(bytes: Uint8Array): Promise<void> | undefined {
    // A stream that is shorter or longer than a declared length must fail, not corrupt the connection.
    this.res.strictContentLength = true
    if (this.res.write(bytes)) return undefined
    // compression's wrapper has no `once`, so one listener serves every wait.
    if (!this.#drained) this.res.on('drain', () => this.#drained!())
    return new Promise((resolve) => (this.#drained = resolve))
  }

  end(): void {
    this.res.end()
  }

  abort(): void {
    setImmediate(() => this.destroy())
  }

  destroy(): void {
    this.res.destroy()
  }

  /** `end(payload)` queues two pieces and gathers them, where this is one plain write, which is a tenth of a small request. */
  protected endWith(payload: string | Uint8Array): void {
    const { res } = this
    // Middleware that has wrapped either, as a session store does, expects the whole body in `end`.
    const { write, end } = (responsePrototype ??= process.getBuiltinModule('node:http').ServerResponse.prototype)
    if (res.write !== write || res.end !== end) return void res.end(payload, 'latin1')
    res.cork()
    res.write(payload, 'latin1')
    res.uncork()
    res.end()
  }
}
