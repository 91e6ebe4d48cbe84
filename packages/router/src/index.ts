export type { ParameterOptions } from './definition.ts'
export { OnError, ParseBody, Use } from './route-annotations.ts'
export { createParameter, Route } from './route.ts'
export { Router, type RouterOptions } from './router.ts'
