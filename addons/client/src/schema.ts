import type { ApiDescription } from 'ingress/openapi'

export type Schema = ApiDescription['schemas'][string]
export type RouteDescription = ReturnType<ApiDescription['describe']>
