import type { Context, Middleware } from 'ingress'
import { assertUnchanged, expectsVersion, isCached, isRead, warnIfUnchecked } from './preconditions.ts'
import { tagOfBytes, tagWebBody, type StreamTag } from './tags.ts'

/** Tags whole answers to GET and HEAD. It answers 304 where the client's copy is current, and 412 where it asks for another version. */
export function etag(): Middleware {
  return (context, next) => (isRead(context) ? read(context, next) : write(context, next))
}

function read(context: Context, next: () => Promise<unknown>): Promise<unknown> {
  let stream: StreamTag | undefined
  context.beforeSend((_context, payload) => validate(context, payload, stream))
  return next().then(() => tagWebBody(context)?.then((found) => void (stream = found)))
}

function write(context: Context, next: () => Promise<unknown>): Promise<unknown> {
  const isConditional = expectsVersion(context) || context.header('if-none-match') !== undefined
  if (isConditional && context.method !== 'OPTIONS') context.onFinish(() => warnIfUnchecked(context))
  return next()
}

function validate(context: Context, payload: string | Uint8Array | undefined, stream: StreamTag | undefined): void {
  const { status } = context
  if (status >= 300) return
  if (status === 200 && context.getHeader('etag') === undefined) {
    if (payload !== undefined) context.setHeader('etag', tagOfBytes(payload))
    else if (stream?.isBeingSent()) context.setHeader('etag', stream.tag)
  }
  const changed = context.getHeader('last-modified')
  const current = {
    etag: context.getHeader('etag')?.toString(),
    lastModified: changed === undefined ? undefined : new Date(String(changed)),
  }
  assertUnchanged(context, current)
  if (status === 200 && isCached(context, current)) context.status = 304
}
