import { awaitsNext, compose, type Context, type Middleware } from 'ingress'
import { assertUnchanged, isCached, isConditional, isRead, warnIfUnchecked } from './preconditions.ts'
import { tagOfBytes, tagWebBody, type StreamTag } from './tags.ts'

/** Every chain gives this one promise when it had nothing to wait for. Not waiting on it keeps a request in its own turn. */
const FINISHED = compose()({} as Context)

const streamTags = new WeakMap<Context, StreamTag>()

/** Tags whole answers to GET and HEAD. It answers 304 where the client's copy is current, and 412 where it asks for another version. */
export function etag(): Middleware {
  return awaitsNext<Middleware>((context, next) => (isRead(context) ? read(context, next) : write(context, next)))
}

function read(context: Context, next: () => Promise<unknown>): Promise<unknown> | undefined {
  context.beforeSend(validate)
  const below = next()
  return below === FINISHED ? noteStreamTag(context) : below.then(() => noteStreamTag(context))
}

function noteStreamTag(context: Context): Promise<void> | undefined {
  return tagWebBody(context)?.then((found) => {
    if (found) streamTags.set(context, found)
  })
}

function write(context: Context, next: () => Promise<unknown>): Promise<unknown> {
  if (isConditional(context) && context.method !== 'OPTIONS') context.onFinish(() => warnIfUnchecked(context))
  return next()
}

function validate(context: Context, payload: string | Uint8Array | undefined): void {
  const { status } = context
  if (status >= 300) return
  if (status === 200 && context.getHeader('etag') === undefined) {
    const tag = payload === undefined ? tagOfStream(context) : tagOfBytes(payload)
    if (tag) context.setHeader('etag', tag)
  }
  if (!isConditional(context) && context.header('if-modified-since') === undefined) return
  const changed = context.getHeader('last-modified')
  const current = {
    etag: context.getHeader('etag')?.toString(),
    lastModified: changed === undefined ? undefined : new Date(String(changed)),
  }
  assertUnchanged(context, current)
  if (status === 200 && isCached(context, current)) context.status = 304
}

function tagOfStream(context: Context): string | undefined {
  const stream = streamTags.get(context)
  return stream?.isBeingSent() ? stream.tag : undefined
}
