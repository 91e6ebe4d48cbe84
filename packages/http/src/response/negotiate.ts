import { formatFor } from '../body/formats.ts'
import type { Context } from '../request/context.ts'
import { HttpError } from '../protocol/http-error.ts'
import { toJson } from '../protocol/json.ts'

const JSON_TYPE = 'application/json'
const NAMES_ACCEPT = /(?:^|,)\s*accept\s*(?:,|$)/i

/** The one of a route's types that the client likes best. If it takes none, that is a 406. */
export function producedType(context: Context, types: readonly string[]): string {
  if (types.length > 1) varyByAccept(context)
  const type = context.accepts(...types)
  if (type) return type
  throw new HttpError(406, `This can be sent only as ${types.join(' or ')}`)
}

/** Tells caches that the answer depends on `Accept`, unless they have been told. */
export function varyByAccept({ requestState }: Context): void {
  const { output } = requestState.transport
  const known = output.getHeader('vary')
  if (output.headersSent || (known !== undefined && NAMES_ACCEPT.test(String(known)))) return
  output.appendHeader('vary', 'Accept')
}

/** Data or text in the format that the route and the client agree on. Undefined leaves it to be sent as usual. */
export function negotiated(
  context: Context,
  body: unknown,
): { type: string; payload: string | Uint8Array } | undefined {
  const { formats } = context.requestState.settings
  const produces = context.status < 400 ? context.route?.produces : undefined
  const set = context.getHeader('content-type')?.toString()
  if (typeof body === 'string' && (set || !produces)) return undefined

  const offered = produces ?? [JSON_TYPE, ...formats.flatMap(({ type, write }) => (write ? type : []))]
  if (!set && offered.length > 1) varyByAccept(context)
  const type = set ?? (produces ? producedType(context, produces) : (context.accepts(...offered) ?? JSON_TYPE))
  const format = formatFor(formats, type, 'write')
  if (format) return { type, payload: format.write!(body) }
  const labelled = type.includes(';') ? type : `${type}; charset=utf-8`
  if (set || /[/+]json\b/.test(type)) return { type: labelled, payload: toJson(body) }
  if (typeof body === 'string') return { type: labelled, payload: body }
  throw new TypeError(`The route produces ${type}, but gave data, and no addon's bodyFormats can write that.`)
}
