import { nodeStream } from '../protocol/built-ins.ts'
import type { Output } from '../transport/transport.ts'
import { isBodiless } from '../protocol/http-error.ts'
import type { Context } from '../request/context.ts'
import { sendHooks } from '../request/message.ts'
import { staleHeaders } from './stale-headers.ts'
import { negotiated, producedType } from './negotiate.ts'
import { isPlain, tagOf, toJson } from '../protocol/json.ts'
import { forbidTransform, Reply } from './replies.ts'
import { sendStream } from './send-stream.ts'
import { statusWith } from '../request/body-sources.ts'

const JSON_TYPE = 'application/json; charset=utf-8'
const BYTES_TYPE = 'application/octet-stream'
const MARKUP_START = /^\s*<[!?a-z]/i

/** Writes the response that `context.body` stands for. Gives a promise only if it has to wait. */
export function respond(context: Context): Promise<unknown> | undefined {
  const state = context.requestState
  const { body, transport } = state
  const { output } = transport
  if (!state.respond) return void transport.heedClient()
  if (output.isEnded || state.isClosed) return undefined
  const { status } = output
  if (status === 206) forbidTransform(output)
  if (body === undefined || body === null || body === output.res) return sendNothing(context)
  if (
    status !== 200 &&
    isBodiless(status) &&
    !(body instanceof Reply || body instanceof Promise || tagOf(body) === 'Response')
  ) {
    return sendNothing(context)
  }
  if (typeof body === 'string') return sendText(context, body)
  if (typeof body !== 'object' || isPlain(body)) return sendData(context, body)
  return sendObject(context, body)
}

function sendData(context: Context, body: unknown): undefined {
  const chosen = hasChoice(context) ? negotiated(context, body) : undefined
  return chosen ? sendWhole(context, chosen.payload, chosen.type) : sendWhole(context, toJson(body), JSON_TYPE)
}

function hasChoice({ requestState, route }: Context): boolean {
  return requestState.settings.formats.length > 0 || route?.produces !== undefined
}

function sendWhole(context: Context, payload: string | Uint8Array, type: string): undefined {
  if (!isStillWanted(context, payload)) return sendNothing(context)
  return void context.requestState.transport.output.send(payload, type)
}

/** Runs the `beforeSend` hooks, which may make the answer a 304. */
function isStillWanted(context: Context, payload: string | Uint8Array | undefined): boolean {
  const { slots, transport } = context.requestState
  const hooks = slots && sendHooks.get(context)
  if (!hooks || transport.output.headersSent) return true
  for (const hook of hooks) hook(context, payload)
  return transport.output.status !== 304
}

function sendObject(context: Context, body: object): Promise<unknown> | undefined {
  const { output } = context.requestState.transport
  const sendInstead = (replacement: unknown): Promise<unknown> | undefined => {
    if (replacement instanceof Promise) return replacement.then(sendInstead)
    context.body = replacement
    return respond(context)
  }
  if (body instanceof Reply) return sendInstead(body.produce(context))
  if (body instanceof Promise) return sendInstead(body)
  if (ArrayBuffer.isView(body)) {
    return sendWhole(context, Buffer.from(body.buffer, body.byteOffset, body.byteLength), bytesType(context))
  }
  if (body instanceof ArrayBuffer) return sendWhole(context, Buffer.from(body), bytesType(context))
  if (Symbol.asyncIterator in body) {
    return isStillWanted(context, undefined)
      ? sendStream(context, body as AsyncIterable<unknown>, bytesType(context))
      : sendNothing(context)
  }
  if (body instanceof nodeStream().Stream) {
    const modern = new (nodeStream().PassThrough)()
    return sendInstead(body.on('error', (error) => modern.destroy(error)).pipe(modern))
  }

  const tag = tagOf(body)
  if (tag === 'Response') return sendInstead(unwrapResponse(output, body as Response))
  if (tag === 'Blob' || tag === 'File') return sendInstead(unwrapBlob(output, body as Blob))
  return sendData(context, body)
}

function bytesType(context: Context): string {
  const produces = context.route?.produces
  return produces ? producedType(context, produces) : BYTES_TYPE
}

function sendText(context: Context, text: string): undefined {
  const { output } = context.requestState.transport
  const chosen = hasChoice(context) ? negotiated(context, text) : undefined
  if (chosen) return sendWhole(context, chosen.payload, chosen.type)
  const isMarkup = MARKUP_START.test(text) && text.trimEnd().endsWith('>')
  if (!isMarkup || output.headersSent || output.getHeader('content-type') !== undefined) {
    return sendWhole(context, text, 'text/plain; charset=utf-8')
  }
  // It may be a user's text. Policies add up, so one that is already set still holds.
  output.appendHeader('content-security-policy', "script-src 'none'")
  return sendWhole(context, text, 'text/html; charset=utf-8')
}

function sendNothing({ requestState, method }: Context): undefined {
  const { output } = requestState.transport
  // A stream that is piped to `res` will end the response itself.
  const isPipedTo = output.res?.listenerCount('unpipe')
  if (isPipedTo) return undefined
  if (!output.headersSent) {
    if (!output.hasStatus) output.status = 204
    const stale = isBodiless(output.status) ? ['content-type', 'content-length', 'transfer-encoding'] : []
    for (const name of stale) output.removeHeader(name)
    if (output.getHeader('content-length') !== undefined && method !== 'HEAD') output.setHeader('content-length', 0)
  }
  return void output.end()
}

function unwrapResponse(output: Output, response: Response): unknown {
  const stale = staleHeaders(response)
  output.status = statusWith(response, output.status)
  // This is what a Response says when it was told nothing, so a type that was set wins.
  const keepsType =
    output.getHeader('content-type') && response.headers.get('content-type') === 'text/plain;charset=UTF-8'
  if (response.statusText) output.setReason(response.statusText)
  for (const [name, value] of response.headers) {
    if (stale.includes(name) || (keepsType && name === 'content-type')) continue
    if (name === 'set-cookie' || name === 'vary') output.appendHeader(name, value)
    else output.setHeader(name, value)
  }
  return response.body
}

function unwrapBlob(output: Output, blob: Blob): unknown {
  if (blob.type && !output.getHeader('content-type')) output.setHeader('content-type', blob.type)
  output.setHeader('content-length', blob.size)
  return blob.stream()
}
