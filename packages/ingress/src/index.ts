export * from '@ingress/convert'
export {
  awaitsNext,
  checkOptions,
  createAnnotationFactory,
  Ingress,
  requirePeer,
  Tracing,
  type Annotator,
  type IngressOptions,
  type Logger,
  type MethodDefinition,
  type OptionRule,
  type Plan,
} from '@ingress/core'
export * from '@ingress/di'
export * from '@ingress/http'
export * from '@ingress/router'
export { ingress, ingress as default, type AppOptions } from './preset.ts'
