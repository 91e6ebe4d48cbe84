import type { IncomingHttpHeaders, IncomingMessage, ServerResponse } from 'node:http'
import type { Transport, Output, Watcher } from '../transport.ts'
import { Receiver } from '../receiver.ts'
import { nodeSource } from './node-source.ts'
import { NodeOutput } from './node-output.ts'

/** What HTTP/1 and HTTP/2 have in common on Node: a `req` to read. */
export abstract class NodeTransport extends NodeOutput implements Transport {
  readonly output: Output = this
  /** Taken at once, since a socket that has closed no longer knows it. */
  readonly peer: string
  readonly hostPrefix: string
  protected readonly req: IncomingMessage
  #receiver: Receiver | undefined

  constructor(req: IncomingMessage, res: ServerResponse) {
    super(res)
    this.req = req
    this.peer = req.socket.remoteAddress ?? ''
    this.hostPrefix = (req as { baseUrl?: string }).baseUrl ?? ''
  }

  abstract readonly bodyLength: number
  abstract takeWhole(): Promise<Buffer | undefined>
  abstract watch(watcher: Watcher): void
  abstract dispose(): void
  /** Whether the last byte of the body has reached `req`. */
  protected abstract hasArrived(): boolean

  get method(): string {
    return this.req.method!
  }

  get target(): string {
    return this.req.url!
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
    return typeof value === 'string' ? value : Array.isArray(value) ? value.join(', ') : undefined
  }

  headerLines(name: string): string | string[] | undefined {
    const { headers, rawHeaders } = this.req
    if (!Object.hasOwn(headers, name)) return undefined
    // Node joins a repeated header, or keeps only the first, so the raw list has to say.
    if (!isRepeated(rawHeaders, name)) return headers[name]
    return rawHeaders.filter((_value, at) => at % 2 === 1 && rawHeaders[at - 1].toLowerCase() === name)
  }

  get isBodyTaken(): boolean {
    return this.req.readableDidRead || this.req.readableEnded
  }

  receive(timeout: number | false): Receiver {
    const source = nodeSource(this.req, () => this.hasArrived())
    return (this.#receiver = new Receiver(source, timeout))
  }

  heedClient(): void {}

  nodeRequest(): IncomingMessage {
    return this.req
  }

  get original(): undefined {
    return undefined
  }

  /** Stops the engine's own reading, and says whether anything else is reading the body. */
  protected stopReading(): boolean {
    this.#receiver?.stop()
    return this.req.listenerCount('data') + this.req.listenerCount('readable') > 0
  }
}

export function isRepeated(rawHeaders: string[], name: string): boolean {
  // Lengths alone clear most requests, which saves making a lower-case copy of any name.
  let alike = 0
  for (let at = 0; at < rawHeaders.length; at += 2) if (rawHeaders[at].length === name.length) alike++
  return alike > 1 && rawHeaders.filter((text, at) => at % 2 === 0 && text.toLowerCase() === name).length > 1
}
