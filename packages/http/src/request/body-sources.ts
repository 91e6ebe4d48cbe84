import type { Readable } from 'node:stream'
import { nodeStream } from '../protocol/built-ins.ts'
import { isPlain, tagOf } from '../protocol/json.ts'
import type { RequestState } from './request-state.ts'

/** The mark of a `Reply`, and what can be known of one before it is sent. */
export const HINTS: unique symbol = Symbol('hints')

export interface ReplyHints {
  status?: number
  /** A stream that it will read, to be closed with the request even if the reply is never sent. */
  source?: object
}

export function hintsOf(body: unknown): ReplyHints | undefined {
  return (body as { [HINTS]?: ReplyHints } | undefined)?.[HINTS]
}

/** A 200 is what a Response says when it was told nothing, so a success status that was set wins over it. */
export function statusWith(response: Response, set: number): number {
  return response.status !== 200 || set > 299 ? response.status : set
}

const opened = new WeakSet<object>()

/** Sees to it that a stream which became the body is closed with the request, even if it is never sent. */
export function adoptSource(state: RequestState, body: object): void {
  if (isPlain(body) || body === state.transport.output.res) return
  const hints = hintsOf(body)
  if (hints) return hints.source && adoptSource(state, hints.source)
  // Either may fail while middleware is still unwinding. Reading it will throw the same error.
  if (body instanceof Promise) return void body.catch(ignore)
  if (body instanceof nodeStream().Stream) {
    body.on('error', ignore)
    state.onEnd(() => (body as Readable).destroy?.())
    return
  }
  const tag = tagOf(body)
  const stream = tag === 'Response' ? (body as Response).body : tag === 'ReadableStream' && (body as ReadableStream)
  if (stream) state.onEnd(() => void (stream.locked || stream.cancel().catch(ignore)))
  else if (Symbol.asyncIterator in body)
    state.onEnd(() => opened.has(body) || openSource(body as AsyncIterable<unknown>).stop())
}

/** A stream or an async iterable, read one item at a time. `stop` works while a read is waiting. */
export interface Source<T = unknown> {
  next(): Promise<{ done?: boolean; value?: T }>
  stop(): void
}

export function openSource<T>(body: AsyncIterable<T>): Source<T> {
  opened.add(body)
  if (tagOf(body) === 'ReadableStream') {
    const reader = (body as unknown as ReadableStream<T>).getReader()
    return { next: () => reader.read(), stop: () => void reader.cancel().catch(ignore) }
  }
  const iterator = body[Symbol.asyncIterator]()
  return {
    next: async () => iterator.next(),
    stop() {
      if (body instanceof nodeStream().Stream) (body as unknown as Readable).destroy()
      void (async () => iterator.return?.())().catch(ignore)
    },
  }
}

function ignore(): void {}
