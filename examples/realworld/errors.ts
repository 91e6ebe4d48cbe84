import { compose, HttpError, type Middleware } from 'ingress'

const UNIQUE_VIOLATION = '23505'
const FOREIGN_KEY_VIOLATION = '23503'

/** Constraints decide what is taken or gone, as a check beforehand could lose a race. */
const fromDatabase: Middleware = (context, next) => {
  const { code, constraint } = context.error ?? {}
  if (code === UNIQUE_VIOLATION) context.error = new HttpError(422, `${constraint} has already been taken`)
  if (code === FOREIGN_KEY_VIOLATION) context.error = new HttpError(404, 'What this refers to has been deleted')
  return next()
}

/** RealWorld has its own shape for errors, and says 422 for bad input. */
const asRealWorld: Middleware = (context, next) => {
  const { error } = context
  if (!(error instanceof HttpError && error.expose)) return next()
  if (error.status === 400) context.status = 422
  context.body = {
    errors: { body: error.errors?.map(({ name, message }) => `${name} ${message}`.trim()) ?? [error.message] },
  }
  context.error = null
}

export const onError = compose(fromDatabase, asRealWorld)
