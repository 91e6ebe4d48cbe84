import {
  checkOptions,
  createAnnotationFactory,
  type Annotator,
  type ParameterOptions,
  type Plan,
  type Token,
} from 'ingress'

type PayloadOptions = Pick<ParameterOptions, 'optional' | 'type' | 'schema'>

export class MessageAnnotation {
  readonly requires: Token[] = [Delivery]

  constructor(readonly subject: string) {}
}

export class EventAnnotation {
  readonly requires: Token[] = [Delivery]
  readonly onPlan: (plan: Plan) => void

  constructor(
    readonly subject: string,
    readonly options: { name?: string } = {},
  ) {
    this.onPlan = checkOptions('@Event', options, { name: (value) => !value || typeof value === 'string' })
  }
}

export class PayloadAnnotation {
  readonly name: string | undefined
  readonly options: PayloadOptions

  constructor(name?: string | PayloadOptions, options: PayloadOptions = {}) {
    this.name = typeof name === 'string' ? name : undefined
    this.options = (typeof name === 'object' ? name : options) ?? {}
  }
}

/** Makes a method answer requests on a subject. */
export const Message: (subject: string) => Annotator = createAnnotationFactory(MessageAnnotation)

/** Makes a method consume events on a subject. Its `name`, by default `Class.method`, identifies its progress. */
export const Event: (subject: string, options?: { name?: string }) => Annotator =
  createAnnotationFactory(EventAnnotation)

/** Binds a parameter to a message's payload, or to one field of it, converted as a body is. */
export const Payload: (name?: string | PayloadOptions, options?: PayloadOptions) => Annotator =
  createAnnotationFactory(PayloadAnnotation)

/** A service that describes the message being handled. */
export class Delivery {
  static readonly providedBy: string = "app.use(messages()) from 'ingress/messages'"
  readonly subject: string = ''
  /** Counts from 1. */
  readonly attempt: number = 1
}
