import ingress, { compose, HttpError, type Addon, type Middleware } from 'ingress'
import { Books, Customer, Home } from './controllers.ts'
import { page } from './page.ts'
import { Shelf, SoldOut, UnknownBook } from './shelf.ts'

/** An addon: middleware with a life cycle. */
class RequestCount implements Addon {
  #served = 0

  middleware: Middleware = (context, next) => {
    context.setHeader('x-request-number', ++this.#served)
    return next()
  }

  stop(): void {
    console.log(`Served ${this.#served} requests.`)
  }
}

// The first error handler swaps one error for another, and the second answers one itself.
const unknownIs404: Middleware = (context, next) => {
  if (context.error instanceof UnknownBook) context.error = new HttpError(404, context.error.message)
  return next()
}

const soldOutIs409: Middleware = (context, next) => {
  if (!(context.error instanceof SoldOut)) return next()
  context.status = 409
  context.body = { sorry: context.error.message }
  context.error = null
}

export default ingress({
  strict: true,
  controllers: [Home, Books],
  singletons: [Shelf],
  services: [Customer],
  onError: compose(unknownIs404, soldOutIs409),
  shutdown: { signals: true },
})
  .use(new RequestCount())
  .use('/shop', page)
