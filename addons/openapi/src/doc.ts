import { createAnnotationFactory, type Annotator } from 'ingress'

/** What a route cannot say of itself. */
export interface DocOptions {
  summary?: string
  description?: string
  tags?: readonly string[]
  operationId?: string
  deprecated?: boolean
  /** The successful answer: a type, a schema, `[type]`, or plain JSON Schema. */
  response?: unknown
  /** Leaves the route out of the document. */
  hidden?: boolean
}

export class DocAnnotation {
  constructor(readonly options: DocOptions) {}
}

/** Adds to the OpenAPI description of a route, or of every route of a class. */
export const Doc: (options: DocOptions) => Annotator = createAnnotationFactory(DocAnnotation)
