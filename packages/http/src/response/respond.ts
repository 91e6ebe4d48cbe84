import type { OutgoingHttpHeaders, ServerResponse } from 'node:http'
import { PassThrough, Stream } from 'node:stream'
import { discardUnread } from '../body/discard.ts'
import type { Context } from '../context.ts'
import { toJson } from './json.ts'
import { forbidTransform, Reply } from './replies.ts'
import { sendStream } from './send-stream.ts'
import { isPlain, tagOf } from './sources.ts'

const JSON_TYPE = 'application/json; charset=utf-8'
const BYTES_TYPE = 'application/octet-stream'
const MARKUP_START = /^\s*<[!?a-z]/i
const HOP_BY_HOP = ['connection', 'keep-alive', 'transfer-encoding']

/** Writes the response that `context.body` stands for. Gives a promise only if it has to wait. */
export function respond(context: Context): Promise<unknown> | undefined {
  const { res, body } = context
  if (!context.respond) return undefined
  if (res.writableEnded || context.exchange.closed) return undefined
  if (res.statusCode === 206) forbidTransform(res)
  if (body === undefined || body === null || body === res) return sendNothing(res)
  if (isBodiless(res.statusCode) && !(body instanceof Reply || body instanceof Promise || tagOf(body) === 'Response')) {
    return sendNothing(res)
  }
  if (typeof body === 'string') return sendText(context, body)
  if (typeof body !== 'object' || isPlain(body)) {
    return sendWhole(context, toJson(body), JSON_TYPE)
  }
  return sendObject(context, body)
}

function sendObject(context: Context, body: object): Promise<unknown> | undefined {
  const sendInstead = (replacement: unknown): Promise<unknown> | undefined => {
    if (replacement instanceof Promise) return replacement.then(sendInstead)
    context.body = replacement
    return respond(context)
  }
  if (body instanceof Reply) return sendInstead(body.produce(context))
  if (body instanceof Promise) return sendInstead(body)
  if (ArrayBuffer.isView(body)) {
    return sendWhole(context, Buffer.from(body.buffer, body.byteOffset, body.byteLength), BYTES_TYPE)
  }
  if (body instanceof ArrayBuffer) return sendWhole(context, Buffer.from(body), BYTES_TYPE)
  if (Symbol.asyncIterator in body) return sendStream(context, body as AsyncIterable<unknown>)
  if (body instanceof Stream) {
    const modern = new PassThrough()
    return sendInstead(body.on('error', (error) => modern.destroy(error)).pipe(modern))
  }

  const tag = tagOf(body)
  if (tag === 'Response') return sendInstead(unwrapResponse(context.res, body as Response))
  if (tag === 'Blob' || tag === 'File') return sendInstead(unwrapBlob(context.res, body as Blob))
  return sendWhole(context, toJson(body), JSON_TYPE)
}

function sendText(context: Context, text: string): undefined {
  const { res } = context
  const isMarkup = MARKUP_START.test(text) && text.trimEnd().endsWith('>')
  if (!isMarkup || res.headersSent || res.hasHeader('content-type')) {
    return sendWhole(context, text, 'text/plain; charset=utf-8')
  }
  // It may be a user's text. Policies add up, so one that is already set still holds.
  res.appendHeader('content-security-policy', "script-src 'none'")
  return sendWhole(context, text, 'text/html; charset=utf-8')
}

function sendWhole({ res, exchange }: Context, payload: string | Buffer, type: string): undefined {
  const length = Buffer.byteLength(payload)
  // Node writes the head in the encoding of the first text, so all is written as latin1 or as bytes. ASCII needs no encoding.
  if (typeof payload === 'string' && length !== payload.length) payload = Buffer.from(payload)
  if (!res.headersSent) {
    // One writeHead costs less than a setHeader for each, and merges with those that were set.
    const headers: OutgoingHttpHeaders = { 'content-type': type, 'content-length': `${length}` }
    if (res.hasHeader('content-type')) delete headers['content-type']
    if (res.hasHeader('transfer-encoding')) delete headers['content-length']
    res.writeHead(res.statusCode, headers)
  }
  if (res.statusCode >= 400 && !res.shouldKeepAlive && exchange.hasUnreadBody) {
    // Closing on unread bytes resets the connection, and the client would lose the refusal with it.
    res.write(payload, 'latin1')
    void discardUnread(exchange).then(() => res.end())
  } else {
    if (exchange.bodyReader?.hasAll) res.req.resume()
    res.end(payload, 'latin1')
  }
  return undefined
}

function sendNothing(res: ServerResponse): undefined {
  const isPipedTo = res.listenerCount('unpipe') > 0
  if (isPipedTo) return undefined
  if (!res.headersSent) {
    // Until a status is set, the 200 is the prototype's.
    if (!Object.hasOwn(res, 'statusCode')) res.statusCode = 204
    const stale = isBodiless(res.statusCode) ? ['content-type', 'content-length', 'transfer-encoding'] : []
    for (const name of stale) if (res.hasHeader(name)) res.removeHeader(name)
    if (res.hasHeader('content-length') && res.req.method !== 'HEAD') res.setHeader('content-length', 0)
  }
  res.end()
  return undefined
}

function isBodiless(status: number): boolean {
  return status === 204 || status === 205 || status === 304
}

function unwrapResponse(res: ServerResponse, response: Response): unknown {
  // fetch has already undone the coding that a fetched response's headers describe.
  const isDecoded = response.type !== 'default' && response.headers.has('content-encoding')
  const stale = isDecoded ? [...HOP_BY_HOP, 'content-encoding', 'content-length'] : HOP_BY_HOP
  // These two are what a Response says when it was told nothing, so a success status or a type that was set wins.
  if (response.status !== 200 || res.statusCode > 299) res.statusCode = response.status
  const keepsType = res.hasHeader('content-type') && response.headers.get('content-type') === 'text/plain;charset=UTF-8'
  if (response.statusText) res.statusMessage = response.statusText
  for (const [name, value] of response.headers) {
    if (name === 'set-cookie' || name === 'vary') res.appendHeader(name, value)
    else if (!stale.includes(name) && !(keepsType && name === 'content-type')) res.setHeader(name, value)
  }
  return response.body
}

function unwrapBlob(res: ServerResponse, blob: Blob): unknown {
  if (blob.type && !res.hasHeader('content-type')) res.setHeader('content-type', blob.type)
  res.setHeader('content-length', blob.size)
  return blob.stream()
}
