export { etag } from './etag.ts'
export { assertPreconditions } from './preconditions.ts'
