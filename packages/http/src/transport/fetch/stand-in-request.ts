import { EventEmitter } from 'node:events'
import type { IncomingHttpHeaders, IncomingMessage } from 'node:http'
import { lazy, nodeStream } from '../../protocol/built-ins.ts'
import type { Transport } from '../transport.ts'
import type { ByteSource } from '../receiver.ts'
import { webSource } from './web-source.ts'

type Source = Pick<Transport, 'method' | 'target' | 'headers' | 'peer' | 'isEncrypted' | 'bodyLength'> & {
  original: Request
}

/** What middleware reads of a socket. There is none to set anything on. */
class StandInSocket extends EventEmitter {
  readable = true
  writable = true
  destroyed = false
  readonly remoteAddress: string | undefined
  readonly encrypted: true | undefined

  constructor({ peer, isEncrypted }: Source) {
    super()
    this.remoteAddress = peer || undefined
    this.encrypted = isEncrypted || undefined
  }

  setTimeout = (): this => this
  setNoDelay = (): this => this
  setKeepAlive = (): this => this
}

export type StandInRequest = IncomingMessage & { markRead(): void }

/** A web `Request` in the shape of Node's `req`. */
export function standInRequest(source: Source): StandInRequest {
  return new (requestClass())(source) as unknown as StandInRequest
}

const requestClass = lazy(
  () =>
    class extends nodeStream().Readable {
      method: string
      url: string
      readonly headers: IncomingHttpHeaders
      readonly httpVersion = '1.1'
      readonly httpVersionMajor = 1
      readonly httpVersionMinor = 1
      readonly socket: StandInSocket
      readonly connection: StandInSocket
      complete = false
      readonly #source: ByteSource

      constructor(source: Source) {
        super()
        this.method = source.method
        this.url = source.target
        this.headers = source.headers
        this.socket = this.connection = new StandInSocket(source)
        this.#source = webSource(source.original)
        // Body parsers go by the headers to tell whether there is a body.
        if (Number.isNaN(source.bodyLength)) this.headers['transfer-encoding'] ??= 'chunked'
        if (source.original.bodyUsed) this.markRead()
      }

      get rawHeaders(): string[] {
        return Object.entries(this.headers).flatMap(([name, value]) => [name, String(value)])
      }

      get headersDistinct(): Record<string, string[]> {
        return Object.fromEntries(Object.entries(this.headers).map(([name, value]) => [name, [value ?? []].flat()]))
      }

      setTimeout(): this {
        return this
      }

      /** The body has gone to another reader. */
      markRead(): void {
        this.complete = true
        this.push(null)
        this.readable = false
      }

      override _read(): void {
        this.#source.read().then(
          (chunk) => {
            this.complete = !chunk
            this.push(chunk ?? null)
          },
          // As on Node, a request that nobody listens to for errors only closes.
          (error: Error) => this.destroy(this.listenerCount('error') > 0 ? error : undefined),
        )
      }
    },
)
