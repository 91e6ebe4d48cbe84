import { checkOptions } from '@ingress/core'
import { toJson } from '../protocol/json.ts'
import { forbidTransform, Reply } from './replies.ts'
import { HINTS, openSource } from '../request/body-sources.ts'

/** One server-sent event. Data that is not a string is sent as JSON. */
export interface ServerEvent {
  data: unknown
  event?: string
  id?: string | number
  retry?: number
}

/** What `sse` gives. Its type tells a generated client what the events are. */
export interface EventStream<T = unknown> extends Reply {
  readonly '~events'?: T
}

type Rewrite = (item: unknown) => unknown

const rewrites = new WeakMap<Reply, Rewrite>()

/** Has each item of a reply, if it is an event stream, go through a function before it is written. */
export function mapEvents(reply: Reply, rewrite: Rewrite): Reply {
  rewrites.set(reply, rewrite)
  return reply
}

const EVENT_KEYS = new Set(['data', 'event', 'id', 'retry'])

/** An event stream of the items: each is a `ServerEvent`, or else the data of one. It ends when the app drains. */
export function sse<T>(events: AsyncIterable<T> | Iterable<T>, options: { heartbeat?: number } = {}): EventStream<T> {
  const check = checkOptions('sse()', options, { heartbeat: 'limit' })
  const { heartbeat = 15_000 } = options
  const beats = heartbeat > 0 && heartbeat < 2 ** 31
  const reply: Reply = new Reply((context) => {
    const rewrite = rewrites.get(reply)
    const { app, requestState: state } = context
    check(context)
    context.setHeader('content-type', 'text/event-stream; charset=utf-8')
    if (!context.getHeader('cache-control')) context.setHeader('cache-control', 'no-cache')
    forbidTransform(state.transport.output)
    context.setHeader('x-accel-buffering', 'no')

    const source = openSource(Symbol.asyncIterator in events ? events : toAsync(events))
    // One race per item against long-lived promises would leak, so whatever happens calls `wake` instead.
    let wake: ((outcome: 'quiet' | 'moved') => void) | undefined
    let over = app.draining.aborted
    const finish = (): void => {
      over = true
      wake?.('moved')
    }
    app.draining.addEventListener('abort', finish)
    state.onEnd(() => {
      app.draining.removeEventListener('abort', finish)
      finish()
      source.stop()
    })

    return (async function* () {
      // The first comment goes out at once, so that the client sees the stream open.
      let patience: number | undefined = 0
      while (!over) {
        const item = source.next()
        let ready = false
        const arrive = (): void => {
          ready = true
          wake?.('moved')
        }
        item.then(arrive, arrive)
        for (;;) {
          const timer = patience === undefined ? undefined : setTimeout(() => wake?.('quiet'), patience)
          const outcome = ready || over ? 'moved' : await new Promise((resolve) => (wake = resolve))
          clearTimeout(timer)
          patience = beats ? heartbeat : undefined
          if (outcome === 'moved') break
          yield ':\n\n'
        }
        if (over) return
        const { done, value } = await item
        if (done) return
        yield format(rewrite ? rewrite(value) : value)
      }
    })()
  })
  reply[HINTS].source = events
  return reply
}

async function* toAsync(items: Iterable<unknown>): AsyncGenerator<unknown> {
  yield* items
}

function format(item: unknown): string {
  const isEvent =
    typeof item === 'object' && item !== null && 'data' in item && Object.keys(item).every((key) => EVENT_KEYS.has(key))
  const { data, ...fields }: ServerEvent = isEvent ? item : { data: item }
  const head = Object.entries(fields)
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => `${name}: ${String(value).replace(/[\r\n]+/g, ' ')}`)
  const lines = (typeof data === 'string' ? data : toJson(data)).split(/\r\n|\r|\n/).map((line) => `data: ${line}`)
  return `${[...head, ...lines].join('\n')}\n\n`
}
