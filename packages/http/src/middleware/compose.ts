import * as core from '@ingress/core'
import type { Context } from '../request/context.ts'

/** A step on a request's way, which calls `next` to run the steps after it. */
export type Middleware<C = Context> = core.Middleware<C>

/** Joins middleware into one, whose `next` is optional. */
export const compose: <C = Context>(
  ...middleware: (Middleware<C> | readonly Middleware<C>[])[]
) => ReturnType<typeof core.compose<C>> = core.compose
