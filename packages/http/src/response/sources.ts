import { Stream, type Readable } from 'node:stream'
import type { Exchange } from '../exchange.ts'
import { Reply } from './replies.ts'

/** Names a web class without touching its global, which would load the whole of fetch. */
export function tagOf(value: object): unknown {
  return (value as { [Symbol.toStringTag]?: unknown })[Symbol.toStringTag]
}

export function isPlain(value: object): boolean {
  return Array.isArray(value) || (value.constructor === Object && !(Symbol.asyncIterator in value))
}

const opened = new WeakSet<object>()

/** Sees to it that a stream which became the body is closed with the request, even if it is never sent. */
export function adoptSource(exchange: Exchange, body: object): void {
  if (isPlain(body) || body === exchange.res) return
  if (body instanceof Reply) return body.source && adoptSource(exchange, body.source)
  // Either may fail while middleware is still unwinding. Reading it will throw the same error.
  if (body instanceof Promise) return void body.catch(ignore)
  if (body instanceof Stream) {
    body.on('error', ignore)
    exchange.onEnd(() => (body as Readable).destroy?.())
    return
  }
  const tag = tagOf(body)
  const stream = tag === 'Response' ? (body as Response).body : tag === 'ReadableStream' && (body as ReadableStream)
  if (stream) exchange.onEnd(() => void (stream.locked || stream.cancel().catch(ignore)))
  else if (Symbol.asyncIterator in body)
    exchange.onEnd(() => opened.has(body) || openSource(body as AsyncIterable<unknown>).stop())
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
      if (body instanceof Stream) (body as unknown as Readable).destroy()
      void (async () => iterator.return?.())().catch(ignore)
    },
  }
}

export function ignore(): void {}
