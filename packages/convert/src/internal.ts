export { issuesOf, pathText, refuse } from './conversion-error.ts'
export { isSchema } from './standard-schema.ts'
