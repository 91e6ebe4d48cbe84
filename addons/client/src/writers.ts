import type { ApiDescription } from 'ingress/openapi'
import type { PlanWriter } from './plans.ts'
import type { TypeWriter } from './type-writer.ts'

/** What the calls of one client share. */
export interface Writers {
  api: ApiDescription
  types: TypeWriter
  plans: PlanWriter
}
