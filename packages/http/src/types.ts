import * as core from '@ingress/core'
import type { Context } from './context.ts'
import type { Server } from './server.ts'

/** A step on a request's way, which calls `next` to run the steps after it. */
export type Middleware<C = Context> = core.Middleware<C>

/** A part of a server with a life cycle: any of a start, a stop, a middleware and things that it brings. */
export interface Addon<C = Context> extends Omit<core.Addon<C>, 'start' | 'stop'> {
  start?(app: C extends Context ? Server : core.Ingress<C>): unknown
  stop?(app: C extends Context ? Server : core.Ingress<C>): unknown
}

/** Joins middleware into one, whose `next` is optional. */
export const compose: <C = Context>(
  ...middleware: (Middleware<C> | readonly Middleware<C>[])[]
) => ReturnType<typeof core.compose<C>> = core.compose
