import { AsyncLocalStorage } from 'node:async_hooks'
import { awaitsNext, type Context, type Middleware } from 'ingress'

const storage = new AsyncLocalStorage<Context>()

/** An addon that lets everything after it find the request's context with `currentContext()`. */
export function ambient(): { middleware: Middleware } {
  return { middleware: awaitsNext<Middleware>((context, next) => storage.run(context, next)) }
}

/** The context of the request that the calling code is working for, if there is one. */
export function currentContext(): Context | undefined {
  return storage.getStore()
}
