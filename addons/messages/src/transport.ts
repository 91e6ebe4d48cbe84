/** What travels beside a payload, such as its trace. */
export type Headers = Record<string, string>

/** A request's reply: JSON, or no bytes for nothing. */
export interface MessageReply {
  data: Uint8Array
  error?: { status: number; message: string }
}

/** Gives the reply to one request. */
export type Answerer = (subject: string, data: Uint8Array, headers?: Headers) => Promise<MessageReply>

/** One consumer of events. Processes whose consumers have the same name and subject share the work. */
export interface Consumer {
  subject: string
  name: string
  /** How many events it takes at once. */
  concurrency: number
  /** Resolves to undefined when the event is done with, or to the milliseconds after which to deliver it again. */
  handle(subject: string, data: Uint8Array, attempt: number, headers?: Headers): Promise<number | undefined>
}

/** Carries messages between processes. Provide one as a singleton to replace the in-process delivery. */
export abstract class MessageTransport {
  abstract answer(subject: string, handle: Answerer): Promise<void>
  abstract consume(consumer: Consumer): Promise<void>
  /** Rejects with an `HttpError`: 503 if nobody answers the subject, 504 after the timeout. */
  abstract request(subject: string, data: Uint8Array, timeout: number, headers?: Headers): Promise<MessageReply>
  /** Resolves once the event is stored. */
  abstract publish(subject: string, data: Uint8Array, timeout: number, headers?: Headers): Promise<void>
  /** Takes no more work, and resolves when what it has taken is done. Sending still works afterwards. */
  abstract drain(): Promise<void>
}
