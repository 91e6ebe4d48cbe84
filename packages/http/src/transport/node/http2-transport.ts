import type { IncomingHttpHeaders, IncomingMessage, ServerResponse } from 'node:http'
import type { Http2ServerRequest, ServerHttp2Stream } from 'node:http2'
import { nodeHttp } from '../../protocol/built-ins.ts'
import { discard } from './discard.ts'
import type { HeaderValue } from '../transport.ts'
import { NodeTransport } from './node-transport.ts'

/** HTTP/2 forbids these, and Node throws for them (RFC 9113, 8.2.2). */
const OF_CONNECTION = /^(connection|http2-settings|keep-alive|proxy-connection|te|transfer-encoding|upgrade)$/i

/** A request that came over HTTP/2, on a stream of its own. */
export class Http2Transport extends NodeTransport {
  readonly #stream: ServerHttp2Stream

  constructor(req: IncomingMessage, res: ServerResponse) {
    super(req, res)
    this.#stream = (req as unknown as Http2ServerRequest).stream
    if (req.headers[':authority'] !== undefined) req.headers.host = req.headers[':authority'] as string
  }

  override get headers(): IncomingHttpHeaders {
    return Object.fromEntries(Object.entries(this.req.headers).filter(([name]) => name[0] !== ':'))
  }

  override get bodyLength(): number {
    return Number(this.req.headers['content-length'] ?? (this.#stream.endAfterHeaders ? 0 : Number.NaN))
  }

  override async takeWhole<T>(_timeout: unknown, use: (bytes: undefined) => T): Promise<T> {
    return use(undefined)
  }

  override get isFlushed(): boolean {
    return false
  }

  override setReason(): void {}

  override setHeader(name: string, value: HeaderValue): void {
    if (OF_CONNECTION.test(name)) return
    // Node's HTTP/2 would drop such a header without a word.
    const { validateHeaderValue } = nodeHttp()
    for (const line of [value].flat()) validateHeaderValue(name, line as string)
    this.res.setHeader(name, value)
  }

  /** With no error, the stream would be closed as a complete one is. */
  override destroy(): void {
    this.#stream.destroy(new Error('The response was aborted'))
  }

  override listen(): void {
    const { watcher } = this
    const stream = this.#stream
    this.share(watcher)
    if (stream.destroyed) return watcher.close(false)
    // The stream itself stays open for as long as a body is unread.
    const heard = (): void => watcher.close(this.res.headersSent && stream.writableFinished && !stream.aborted)
    stream.on('aborted', heard).on('close', heard)
    stream.on('finish', () => stream.endAfterHeaders || heard())
  }

  override dispose(): void {
    const stream = this.#stream
    if (this.stopReading() || stream.destroyed) return
    let bytes = 0
    this.req.on('data', (chunk: Buffer) => (bytes += chunk.length))
    void discard(this.req, stream, () => bytes).then(() => this.req.readableEnded || stream.close())
  }

  protected override hasArrived(): boolean {
    return this.req.readableEnded && !this.req.aborted
  }
}
