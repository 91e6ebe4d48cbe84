import type { MsgHdrs } from 'nats'

/** A message's headers as a plain object, with names in lower case. */
export function headersOf({ headers }: { headers?: MsgHdrs }): Record<string, string> {
  return Object.fromEntries(headers?.keys().map((name) => [name.toLowerCase(), headers.get(name)]) ?? [])
}
