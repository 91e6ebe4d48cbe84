import type { Msg } from 'nats'

/** What JetStream replies to a message on a subject that a stream holds. */
export interface Receipt {
  stream: string
  seq: number
  error?: { err_code?: number; description?: string }
}

/** Marks a request. A stream refuses a message that expects another stream, and no stream can have this name. */
export const REQUEST = { 'Nats-Expected-Stream': 'none.request' }
/** Every event has one, by which the stream keeps one copy. */
export const EVENT_ID = 'Nats-Msg-Id'

export function receiptOf({ data }: Msg): Receipt | undefined {
  if (data.length > 2048) return undefined
  const text = Buffer.from(data).toString()
  if (!/^\{\s*"(stream|error)"/.test(text)) return undefined
  try {
    const receipt = JSON.parse(text) as Receipt
    return typeof receipt.stream === 'string' && typeof receipt.seq === 'number' ? receipt : undefined
  } catch {
    return undefined
  }
}

/** A stream's only reply to a marked request is a refusal, so an answer that looks like an acknowledgement is an answer. */
export function isAnswer(reply: Msg): boolean {
  return typeof receiptOf(reply)?.error?.err_code !== 'number'
}

export function isMarkedRequest({ headers }: Msg): boolean {
  return Object.entries(REQUEST).every(([name, value]) => headers?.get(name) === value)
}
