export { etag } from './etag.ts'
