import type { Logger, Tracing } from 'ingress'
import type { MessageTransport } from './transport.ts'

/** What an app's `Broker` and its handlers share. */
export class MessageBus {
  /** The app's, once that has started. */
  logger: Logger | undefined

  constructor(
    readonly transport: MessageTransport,
    readonly tracing: Tracing | null,
  ) {}
}
