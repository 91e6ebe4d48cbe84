import { requirePeer } from '@ingress/core'
import type Negotiator from 'negotiator'

/** The short names of media types. */
export const TYPES: Record<string, string> = Object.assign(Object.create(null), {
  json: 'application/json',
  html: 'text/html',
  text: 'text/plain',
  txt: 'text/plain',
  xml: 'application/xml',
})

let negotiator: typeof Negotiator | undefined

/** The one of the types that an `Accept` header likes best, as it was given. */
export function bestType(accept: string | undefined, types: readonly string[]): string | undefined {
  if (!accept) return types[0]
  negotiator ??= requirePeer<typeof Negotiator>('negotiator', import.meta.url, () => {
    try {
      return require('negotiator')
    } catch {
      return undefined
    }
  })
  const offered = types.map((type) => TYPES[type] ?? type)
  return types[offered.indexOf(new negotiator({ headers: { accept } }).mediaType(offered)!)]
}
