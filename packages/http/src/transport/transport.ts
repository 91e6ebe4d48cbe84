// What an engine gives for each request: a way to read it, to write one response, and to learn that it has ended.
import type { IncomingHttpHeaders, IncomingMessage, ServerResponse } from 'node:http'
import type { Receiver } from './receiver.ts'

export type HeaderValue = string | number | readonly string[]

export interface Transport {
  /** Connect middleware may rewrite these two. The target is the path and the query, as sent. */
  readonly method: string
  readonly target: string
  readonly path: string
  readonly query: string
  readonly headers: IncomingHttpHeaders
  /** The address at the other end of the connection, or nothing if it is unknown. */
  readonly peer: string
  readonly isEncrypted: boolean
  /** What a host such as Express has taken off the front of the path. */
  readonly hostPrefix: string
  /** Whether the request asks for a WebSocket, and whether the engine can give it one. */
  readonly upgrade: 'none' | 'possible' | 'impossible'
  /** By its name in lower case. */
  header(name: string): string | undefined
  /** The same, but a list if the header is known to have come more than once. */
  headerLines(name: string): string | string[] | undefined

  /** The body's length in bytes, or NaN if only reading it can tell. */
  readonly bodyLength: number
  /** Whether something else has read the body from `req`. */
  readonly isBodyTaken: boolean
  /** Hands over a body of known length in one piece, where that is quicker. If `use` gets nothing, `receive` has it all. */
  takeWhole<T>(timeout: number | false, use: (bytes: Buffer | undefined) => T): Promise<T>
  receive(timeout: number | false): Receiver

  readonly output: Output

  /** Who is told, once, when the response has finished or been aborted. */
  watcher: Watcher
  /** Whether all is over that `listen` would wait for. */
  readonly isFlushed: boolean
  /** The request outlasts the turn in which it came, so its watcher must hear of its close. */
  listen(): void
  /** Something now depends on hearing that the client has left, which an engine may not listen for otherwise. */
  heedClient(): void
  /** Nothing will read or write any more. */
  dispose(): void

  nodeRequest(): IncomingMessage
  nodeResponse(): ServerResponse
  /** The web's `Request`, if that is how the request came. */
  readonly original: Request | undefined
}

export interface Output {
  /** 200 until it is set. */
  status: number
  readonly hasStatus: boolean
  setReason(text: string): void
  getHeader(name: string): HeaderValue | undefined
  setHeader(name: string, value: HeaderValue): void
  appendHeader(name: string, value: string): void
  removeHeader(name: string): void
  headerNames(): string[]
  readonly headersSent: boolean
  /** Whether the whole response has been handed over. */
  readonly isEnded: boolean
  /** Node's response, if there is one yet. */
  readonly res: ServerResponse | undefined

  /** Sends the whole body, with this type unless one has been set. */
  send(payload: string | Uint8Array, type: string): void
  /** Sends a part of the body. It gives a promise when the client is behind. */
  write(bytes: Uint8Array): Promise<void> | undefined
  end(): void
  /** Breaks the response off, after what was written has gone out, so that a short body never looks whole. */
  abort(): void
  /** Gives the response up at once. */
  destroy(): void
}

export interface Watcher {
  close(isComplete: boolean): void
  report(error: unknown, message: string): void
}
