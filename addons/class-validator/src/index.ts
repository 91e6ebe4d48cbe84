export { classValidator } from './class-validator.ts'
