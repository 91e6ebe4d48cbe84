export { Doc, type DocOptions } from './doc.ts'
export { openapi, openapiDocument, type OpenApiOptions } from './openapi.ts'
export { clientSource } from './client.ts'
