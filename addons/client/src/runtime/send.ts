import { eventsOf, problemOf, revived } from './decode.ts'
import { requestOf } from './encode.ts'
import { ApiError, type CallOptions, type ClientOptions, type Plan, type Route, type Values } from './types.ts'

async function send(
  route: Route,
  args: Values,
  options: ClientOptions,
  call: CallOptions,
  named: Plan[],
): Promise<unknown> {
  const request = await requestOf(route, args, options, call)
  const label = `${request.method} ${new URL(request.url).pathname}`
  const orFailure = async <T>(what: string, work: () => T | Promise<T>): Promise<T> => {
    let abort!: () => void
    const aborted = new Promise<never>((_resolve, reject) => (abort = () => reject(request.signal.reason)))
    request.signal.throwIfAborted()
    request.signal.addEventListener('abort', abort)
    try {
      return await Promise.race([aborted, work()])
    } catch (cause) {
      request.signal.throwIfAborted()
      throw Object.assign(new Error(`${label} ${what}: ${(cause as Error)?.message}`), { cause })
    } finally {
      request.signal.removeEventListener('abort', abort)
    }
  }

  const transport = options.fetch ?? fetch
  const response = await orFailure('got no answer', () => transport(request))
  const may = (kind: Route['gives'][number]): boolean => route.gives.includes(kind)
  // The global fetch follows a redirect, and `app.fetch` does not.
  if (may('redirect') && response.status >= 300 && response.status < 400) return response
  if (!response.ok) throw new ApiError(label, await problemOf(response), response.status)
  const type = response.headers.get('content-type') ?? ''
  if (may('events') && type.startsWith('text/event-stream')) return eventsOf(response, request, route, named)
  const isJson = may('json') && /^[^;]*[/+]json\b/.test(type)
  const isText = may('text') && !isJson && (type.startsWith('text/') || !(may('blob') || may('response')))
  const isEmpty = response.status === 204 || route.method === 'HEAD' || !type
  if (!isJson && !isText && may('response')) return response
  if (!isJson && !isText && may('blob') && !isEmpty) return orFailure('was broken off', () => response.blob())

  const text = await orFailure('was broken off', () => response.text())
  if (text === '' && isEmpty && (may('undefined') || may('null'))) return may('undefined') ? undefined : null
  if (isText && response.status !== 204) return text
  return orFailure(`was answered with ${response.status}, but not with what it declares`, () => {
    if (!isJson)
      throw new Error(text === '' ? 'the body is empty' : `the body is ${type || 'unlabelled'}, and not JSON`)
    return revived(route.plan ?? 'any', JSON.parse(text), named)
  })
}

function clientOf(routes: [[string, string?], Route][], named: Plan[], options: ClientOptions): any {
  const client: Values = {}
  const define = (owner: Values, name: string, value: unknown): unknown =>
    Object.defineProperty(owner, name, { value, enumerable: true, writable: true, configurable: true })
  for (const [[group, name], route] of routes) {
    const call = (args: Values = {}, own: CallOptions = {}): unknown => {
      const answer = send(route, args, options, own, named)
      if (!route.gives.includes('events')) return answer
      return Object.assign(answer, {
        async *[Symbol.asyncIterator]() {
          yield* (await answer) as AsyncIterable<unknown>
        },
      })
    }
    if (name !== undefined && !Object.keys(client).includes(group)) define(client, group, {})
    define(name === undefined ? client : client[group], name ?? group, call)
  }
  return client
}

export { clientOf }
