import { HttpError, type Context, type InputError } from '@ingress/http'

const MAX_IN_DETAIL = 5

const NOUNS: Record<string, string> = {
  path: 'path parameter',
  query: 'query parameter',
  body: 'body field',
  custom: 'value',
}

/** The one 400 for all the bad inputs of a request. */
export function badRequest(errors: InputError[], { requestState }: Context): HttpError {
  const reasons = errors.slice(0, MAX_IN_DETAIL).map(({ in: source, name, message }) => {
    const subject = name ? `${NOUNS[source] ?? source} ${JSON.stringify(name)}` : source.replace('custom', 'value')
    return `${subject}${/^(must|is|cannot|has) /.test(message) ? '' : ':'} ${message}`
  })
  if (errors.length > MAX_IN_DETAIL) reasons.push('and more')

  const sentences = [reasons.join('; ')]
  const type = requestState.reader?.type
  if (type && errors.some((error) => (error.in === 'body' && type.kind !== 'json') || error.in === 'file')) {
    sentences.push(`The body was read as ${type.essence}`)
  }
  return new HttpError(400, sentences.join('. '), { errors })
}
