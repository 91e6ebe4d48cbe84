export { ambient, currentContext } from './ambient.ts'
