import type { Output } from './transport.ts'

/** Holds a streamed body to the length that its head declares. */
export class LengthCheck {
  readonly #declared: number
  #sent = 0

  constructor(output: Output) {
    this.#declared = Number(output.getHeader('content-length'))
  }

  add(bytes: number): void {
    if ((this.#sent += bytes) > this.#declared) throw this.#mismatch()
  }

  assertWhole(): void {
    if (this.#sent < this.#declared) throw this.#mismatch()
  }

  #mismatch(): Error {
    return new Error(`The body has ${this.#sent} bytes, but its Content-Length is ${this.#declared}.`)
  }
}
