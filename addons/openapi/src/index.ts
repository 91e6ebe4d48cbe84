export { describeApi, type ApiDescription } from './describe-api.ts'
export { Doc, type DocOptions } from './doc.ts'
export { openapi, openapiDocument, type OpenApiOptions } from './openapi.ts'
