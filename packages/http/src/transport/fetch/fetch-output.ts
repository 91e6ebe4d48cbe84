import type { ServerResponse } from 'node:http'
import type { HeaderValue, Output } from '../transport.ts'
import { LengthCheck } from '../length-check.ts'
import { IS_BUN, IS_DENO } from '../runtime.ts'
import { isBodiless } from '../../protocol/http-error.ts'

const NAME = /^[\^`\w!#$%&'*+.|~-]+$/
const NOT_IN_VALUE = /[^\t\x20-\x7e\x80-\xff]/
/** The runtime decides these. */
const OF_CONNECTION = ['keep-alive', 'transfer-encoding']
/** As much as a socket would take before its client has read anything. */
const BUFFER = { highWaterMark: 65_536, size: (chunk: Uint8Array) => chunk.byteLength }
/** These runtimes count the bytes themselves, and are quickest when given no more than the type. */
const COUNTS_BYTES = IS_BUN || IS_DENO
const plainInits = new Map<string, ResponseInit>()

/** Writes a response as the web's `Response`, which exists from the moment that its head is sent. */
export abstract class FetchOutput implements Output {
  isEnded = false
  #status: number | undefined
  #reason: string | undefined
  #headers: Map<string, HeaderValue> | undefined
  #response: Response | undefined
  #deliver: ((response: Response) => void) | undefined
  #body: { controller: ReadableStreamDefaultController<Uint8Array>; length: LengthCheck } | undefined
  #pulled: (() => void) | undefined

  abstract readonly method: string
  protected abstract close(isComplete: boolean): void

  /** The response, or a promise of it. */
  get response(): Response | Promise<Response> {
    return this.#response ?? new Promise((resolve) => (this.#deliver = resolve))
  }

  get res(): ServerResponse | undefined {
    return undefined
  }

  get status(): number {
    return this.#status ?? 200
  }

  set status(status: number) {
    this.#status = status
  }

  get hasStatus(): boolean {
    return this.#status !== undefined
  }

  setReason(text: string): void {
    this.#reason = text
  }

  getHeader(name: string): HeaderValue | undefined {
    return this.#headers?.get(name.toLowerCase())
  }

  setHeader(name: string, value: HeaderValue): void {
    if (this.#response) throw new Error(`The header ${name} cannot be set after the head has been sent.`)
    if (!NAME.test(name)) throw new TypeError(`${JSON.stringify(name)} is not the name of a header.`)
    if (value === undefined || NOT_IN_VALUE.test(String(value)))
      throw new TypeError(`The header ${name} cannot have this value.`)
    ;(this.#headers ??= new Map()).set(name.toLowerCase(), value)
  }

  appendHeader(name: string, value: string | readonly string[]): void {
    const known = this.getHeader(name)
    this.setHeader(name, known === undefined ? value : [known, value].flat().map(String))
  }

  removeHeader(name: string): void {
    this.#headers?.delete(name.toLowerCase())
  }

  headerNames(): string[] {
    return [...(this.#headers?.keys() ?? [])]
  }

  get headersSent(): boolean {
    return this.#response !== undefined
  }

  send(payload: string | Uint8Array, type: string | undefined): void {
    if (COUNTS_BYTES && type && !this.#headers && this.status === 200 && !this.#response && this.method !== 'HEAD') {
      this.#open(new Response(payload, plainInits.get(type) ?? plainInitOf(type)))
    } else if (this.#response) {
      void this.write(Buffer.from(payload))
    } else {
      if (type && !this.#headers?.has('content-type')) this.setHeader('content-type', type)
      this.setHeader('content-length', Buffer.byteLength(payload))
      this.#open(this.#responseWith(payload))
    }
    this.end()
  }

  write(bytes: Uint8Array): Promise<void> | undefined {
    const length = this.#body?.length ?? new LengthCheck(this)
    length.add(bytes.length)
    if (!this.#response) this.#openStream(length)
    if (!this.#body || bytes.length === 0) return undefined
    this.#body.controller.enqueue(bytes)
    return this.#body.controller.desiredSize! > 0 ? undefined : new Promise((resolve) => (this.#pulled = resolve))
  }

  end(): void {
    this.#body?.length.assertWhole()
    this.#body?.controller.close()
    this.#body = undefined
    if (!this.#response) this.#open(this.#responseWith(null))
    this.isEnded = true
    this.close(true)
  }

  abort(): void {
    setTimeout(() => this.destroy())
  }

  /** `status` is for a caller that is still waiting for a head. */
  destroy(status = 503): void {
    if (this.isEnded) return
    this.#body?.controller.error(new Error('The response was aborted'))
    this.#body = undefined
    if (!this.#response) this.#open(new Response(null, { status: (this.#status = status) }))
    this.#pulled?.()
    this.close(false)
  }

  #openStream(length: LengthCheck): void {
    let controller!: ReadableStreamDefaultController<Uint8Array>
    const cancel = (): void => {
      this.#body = undefined
      this.destroy()
    }
    const stream = new ReadableStream(
      { start: (own) => void (controller = own), pull: () => this.#pulled?.(), cancel },
      BUFFER,
    )
    const response = this.#responseWith(stream)
    if (!this.#isHeadOnly) this.#body = { controller, length }
    this.#open(response)
  }

  get #isHeadOnly(): boolean {
    return this.method === 'HEAD' || isBodiless(this.status)
  }

  #responseWith(body: string | Uint8Array | ReadableStream | null): Response {
    const headers = new Headers()
    for (const [name, value] of this.#headers ?? []) {
      if (OF_CONNECTION.includes(name)) continue
      if (typeof value === 'object') for (const line of value) headers.append(name, line)
      else headers.set(name, String(value))
    }
    // workerd would otherwise compress a body that says it is compressed once more.
    const init = { status: this.status, statusText: this.#reason, headers, encodeBody: 'manual' }
    if (!this.#isHeadOnly) return new Response(body, init)
    // Deno gives a HEAD with no body a length of 0, and one with a stream none.
    const hidesLength = IS_DENO && !isBodiless(this.status) && !headers.has('content-length')
    return new Response(hidesLength ? new ReadableStream({ start: (own) => own.close() }) : null, init)
  }

  #open(response: Response): void {
    this.#response = response
    this.#deliver?.(response)
  }
}

function plainInitOf(type: string): ResponseInit {
  const init = { headers: new Headers({ 'content-type': type }) }
  plainInits.set(type, init)
  return init
}
