import 'reflect-metadata'

export { forwardRef, Inject, Injectable, InjectionToken, Optional } from 'injection-js'
export { Container, type ContainerOptions } from './container.ts'
export type { ProviderInfo } from './describe-graph.ts'
export type { ErrorCode } from './error-codes.ts'
export { IngressError, StartError, type Problem } from './errors.ts'
export { Scope } from './scope.ts'
export type { Provider, Token } from './tokens.ts'
