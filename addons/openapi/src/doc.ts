import { checkOptions, createAnnotationFactory, type Annotator, type OptionRule, type Plan } from 'ingress'

/** What a route cannot say of itself. */
export interface DocOptions {
  summary?: string
  description?: string
  tags?: readonly string[]
  operationId?: string
  deprecated?: boolean
  /** The successful answer: a type, a schema, `[type]`, or plain JSON Schema. */
  response?: unknown
  /** Leaves the route out of the document and of the generated client. */
  hidden?: boolean
  /** Other statuses: for each a description, a type or a schema as `response` takes, or `{ description, schema }`. */
  responses?: Record<number | string, unknown>
}

const RULES: Record<keyof DocOptions, OptionRule> = {
  summary: 'any',
  description: 'any',
  tags: 'any',
  operationId: 'any',
  deprecated: 'any',
  response: 'any',
  hidden: 'any',
  responses: (value) =>
    typeof value === 'object' && Object.keys(value).every((key) => /^([1-5](\d\d|XX)|default)$/.test(key)),
}

export class DocAnnotation {
  readonly onPlan: (plan: Plan) => void

  constructor(readonly options: DocOptions) {
    this.onPlan = checkOptions('@Doc', options, RULES)
  }
}

/** Adds to the OpenAPI description of a route, or of every route of a class. */
export const Doc: (options: DocOptions) => Annotator = createAnnotationFactory(DocAnnotation)
