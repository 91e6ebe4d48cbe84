import type { IncomingHttpHeaders, IncomingMessage, ServerResponse } from 'node:http'
import { FINISHED } from '@ingress/core/internal'
import {
  authorityOf,
  isHost,
  pathOf,
  queryOf,
  screenHeaders,
  screenTarget,
  type EarlyAnswer,
} from '../../protocol/request-head.ts'
import { Receiver } from '../receiver.ts'
import type { Output, Transport, Watcher } from '../transport.ts'
import { closeWithSocket } from './connections.ts'
import { discard } from './discard.ts'
import { NodeOutput } from './node-output.ts'
import { nodeSource } from './node-source.ts'

/** `pathOf` takes off only a scheme of letters. */
const SCHEME = /^[a-z]+:/i

/** A request that came as Node's `req`. What HTTP/2 does in another way is in its subclass. */
export class NodeTransport extends NodeOutput implements Transport {
  readonly output: Output = this
  readonly original = undefined
  /** Taken at once, since a socket that has closed no longer knows it. */
  readonly peer: string
  readonly hostPrefix: string
  watcher!: Watcher
  protected readonly req: IncomingMessage
  #receiver: Receiver | undefined
  /** The body was taken in one piece, perhaps before Node has called the request complete. */
  #hasAll = false

  constructor(req: IncomingMessage, res: ServerResponse) {
    super(res)
    this.req = req
    this.peer = req.socket.remoteAddress ?? ''
    this.hostPrefix = (req as { baseUrl?: string }).baseUrl ?? ''
  }

  /** Gives the answer to a request that must not be routed. Of any other, it leaves the host that counts in `Host`. */
  screen(): EarlyAnswer | undefined {
    const { headers, rawHeaders, url = '', httpVersionMajor } = this.req
    // A proxy may go by one and the app by the other (RFC 9112, 3.2). Node keeps the first and says nothing.
    if (isRepeated(rawHeaders, 'host')) return { status: 400, detail: 'A request has one Host header' }
    const refusal = screenHeaders(headers.host, headers['transfer-encoding'])
    if (refusal || url[0] === '/') return refusal

    // Only HTTP/1 has targets in absolute form, whose host counts for more than the header (RFC 9112, 3.2.2).
    const authority = httpVersionMajor === 1 && SCHEME.test(url) ? authorityOf(url) : undefined
    if (!authority || !isHost(authority)) return screenTarget(this.method, url)
    headers.host = authority
    return undefined
  }

  get method(): string {
    return this.req.method!
  }

  get target(): string {
    return this.req.url!
  }

  get path(): string {
    return pathOf(this.req.url!)
  }

  get query(): string {
    return queryOf(this.req.url!)
  }

  get headers(): IncomingHttpHeaders {
    return this.req.headers
  }

  get isEncrypted(): boolean {
    return (this.req.socket as { encrypted?: boolean }).encrypted === true
  }

  /** Node sets this only when the server has handed the connection over to an `upgrade` listener. */
  get upgrade(): Transport['upgrade'] {
    return (this.req as { upgrade?: boolean }).upgrade === true ? 'possible' : 'none'
  }

  header(name: string): string | undefined {
    const value = this.req.headers[name]
    if (typeof value === 'string') return value
    return Array.isArray(value) ? value.join(', ') : undefined
  }

  headerLines(name: string): string | string[] | undefined {
    const { headers, rawHeaders } = this.req
    if (!Object.hasOwn(headers, name)) return undefined
    // Node joins a repeated header, or keeps only the first, so the raw list has to say.
    if (!isRepeated(rawHeaders, name)) return headers[name]
    return rawHeaders.filter((_value, at) => at % 2 === 1 && rawHeaders[at - 1].toLowerCase() === name)
  }

  get bodyLength(): number {
    const { headers } = this.req
    return Number(headers['content-length'] ?? (headers['transfer-encoding'] ? Number.NaN : 0))
  }

  get isBodyTaken(): boolean {
    return this.req.readableDidRead || this.req.readableEnded
  }

  /** Most bodies come with their head and are buffered a moment later. Taking them whole saves a timer and a pipeline. */
  takeWhole<T>(_timeout: unknown, use: (bytes: Buffer | undefined) => T): Promise<T> {
    return FINISHED.then(() => {
      const bytes: Buffer | null = this.req.readableLength === this.bodyLength ? this.req.read() : null
      this.#hasAll = bytes !== null
      return use(bytes ?? undefined)
    })
  }

  receive(timeout: number | false): Receiver {
    const source = nodeSource(this.req, () => this.hasArrived())
    return (this.#receiver = new Receiver(source, timeout))
  }

  /** Code that has `res` may count on the request's services when that closes. */
  get isFlushed(): boolean {
    return !this.isShared && this.res.writableFinished && this.bodyLength === 0
  }

  listen(): void {
    const { res, watcher } = this
    if (res.destroyed) return watcher.close(res.writableFinished)
    res.on('close', () => watcher.close(res.writableFinished))
    // A WebSocket has taken the socket from its response, and closes that itself.
    if (res.socket === null && this.upgrade === 'none') closeWithSocket(res)
  }

  heedClient(): void {}

  dispose(): void {
    if (this.#isStillSending) void this.#discard()
  }

  nodeRequest(): IncomingMessage {
    return this.req
  }

  nodeResponse(): ServerResponse {
    return this.share(this.watcher)
  }

  /** Whether the last byte of the body has reached `req`. */
  protected hasArrived(): boolean {
    return this.req.complete
  }

  /** Stops the engine's own reading, and says whether anything else is reading the body. */
  protected stopReading(): boolean {
    this.#receiver?.stop()
    return this.req.listenerCount('data') + this.req.listenerCount('readable') > 0
  }

  protected override endWith(payload: string | Uint8Array): void {
    const { res } = this
    if (res.statusCode >= 400 && !res.shouldKeepAlive && this.#isStillSending) {
      // Closing on unread bytes resets the connection, and the client would lose the refusal with it.
      res.write(payload, 'latin1')
      void this.#discard().then(() => res.end())
    } else {
      if (this.#hasAll) this.req.resume()
      super.endWith(payload)
    }
  }

  /** A host such as Express may end the response while a stream is being sent, and that must not be an uncaught error. */
  override write(bytes: Uint8Array): Promise<void> | undefined {
    this.share(this.watcher)
    return super.write(bytes)
  }

  override abort(): void {
    const { res } = this
    setImmediate(() => {
      // Where a body has neither chunks nor a length, as in HTTP/1.0, only a reset tells it from a whole one.
      const needsReset = this.req.httpVersionMajor === 1 && !res.chunkedEncoding && !this.isEncrypted
      if (needsReset && res.socket?.remoteFamily) res.socket.resetAndDestroy()
      this.destroy()
    })
  }

  get #isStillSending(): boolean {
    return !this.#hasAll && !this.req.complete && this.bodyLength !== 0 && this.req.httpVersionMajor === 1
  }

  async #discard(): Promise<void> {
    const { socket } = this.req
    if (this.stopReading() || socket.destroyed) return
    // Node drops the bytes of a request that nobody read without any event, so progress is read off the socket.
    await discard(this.req, socket, () => socket.bytesRead)
    if (!this.req.complete) socket.destroySoon()
  }
}

function isRepeated(rawHeaders: string[], name: string): boolean {
  // Lengths alone clear most requests, which saves making a lower-case copy of any name.
  let alike = 0
  for (let at = 0; at < rawHeaders.length; at += 2) if (rawHeaders[at].length === name.length) alike++
  return alike > 1 && rawHeaders.filter((text, at) => at % 2 === 0 && text.toLowerCase() === name).length > 1
}
