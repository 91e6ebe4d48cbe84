import { checkOptions, HttpError, type Context } from 'ingress'
import { parseHttpDate } from './http-date.ts'

/** What tells one version of a resource from another. */
interface Version {
  /** Its `ETag`, as in the header: `"v2"`, with the quotes. */
  etag?: string
  lastModified?: Date
}

const RULES = {
  etag: (tag: unknown) => typeof tag === 'string',
  lastModified: (date: unknown) => date instanceof Date && !Number.isNaN(date.getTime()),
}
const checked = new WeakSet<Context>()
/** The routes, or for a request with none the apps, that have been warned of. */
const warned = new WeakSet<object>()

/** Throws a 412 unless the request's conditions hold for the current version, which is undefined where none exists. Call it before a write. */
export function assertPreconditions(context: Context, current: Version | undefined): void {
  checkOptions('assertPreconditions()', current, RULES)(context)
  checked.add(context)
  assertUnchanged(context, current)
  const unwanted = context.header('if-none-match')
  if (!isRead(context) && unwanted !== undefined && matches(unwanted, current)) {
    throw new HttpError(412, 'This already exists, in a version that If-None-Match rules out')
  }
}

export function isRead({ method }: Context): boolean {
  return method === 'GET' || method === 'HEAD'
}

/** Whether the request has a condition that holds for every method. `If-Modified-Since` is for reads alone. */
export function isConditional(context: Context): boolean {
  return (
    context.header('if-none-match') !== undefined ||
    context.header('if-match') !== undefined ||
    context.header('if-unmodified-since') !== undefined
  )
}

/** By RFC 9110, 13.2.2: a date counts only where no tag was sent, and here a weak tag matches nothing. */
export function assertUnchanged(context: Context, current: Version | undefined): void {
  const wanted = context.header('if-match')
  const isChanged =
    wanted === undefined
      ? timeOf(current) > parseHttpDate(context.header('if-unmodified-since'))
      : !matches(wanted, current, { strongly: true })
  if (isChanged) throw new HttpError(412, 'This is not at the version that the request asks for')
}

/** Whether the client's copy is current. A date counts only where no tag was sent. */
export function isCached(context: Context, current: Version): boolean {
  const known = context.header('if-none-match')
  if (known !== undefined) return matches(known, current)
  return timeOf(current) <= parseHttpDate(context.header('if-modified-since'))
}

/** Only a handler knows the version before it writes, so a condition that it did not ask about may have been lost. */
export function warnIfUnchecked(context: Context): void {
  const subject = context.route ?? context.app
  if (checked.has(context) || warned.has(subject) || !context.headersSent || context.status >= 300) return
  warned.add(subject)
  context.log.warn(
    { method: context.method, route: context.route?.path },
    "A conditional write succeeded, and etag() cannot check its condition. Call assertPreconditions() from 'ingress/etag' before the write.",
  )
}

function matches(list: string, current: Version | undefined, { strongly = false } = {}): boolean {
  if (list.trim() === '*') return current !== undefined
  const own = current?.etag
  if (own === undefined) return false
  const tags: string[] = list.match(/(W\/)?"[^"]*"|[^\s,]+/g) ?? []
  if (strongly) return !own.startsWith('W/') && tags.includes(own)
  return tags.some((tag) => tag.replace(/^W\//, '') === own.replace(/^W\//, ''))
}

/** An HTTP date has no fraction of a second. With no date this is NaN, for which no comparison holds. */
function timeOf(current: Version | undefined): number {
  return Math.floor(Number(current?.lastModified) / 1000) * 1000
}
