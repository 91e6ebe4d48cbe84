import { charsetOf } from '../protocol/content-type.ts'

const REPLACEMENT = Buffer.from('\uFFFD')
const MAX_HEAD = 16 * 1024

/** What busboy does not tell of a part. */
export interface PartNotes {
  /** The charset that it is labelled with, in lower case. */
  charset: string | undefined
  /** Whether its bytes have U+FFFD in them, which busboy also puts for bytes that it cannot decode. */
  hasReplacement: boolean
}

/** Watches a multipart body go by, to note how many parts it has and how each is labelled. */
export class PartScanner {
  readonly #boundary: Buffer
  readonly #parts: { head: string; hasReplacement: boolean }[] = []
  /** The end of what has come, which may be the start of a boundary. The body's first one has no line before it. */
  #tail: Buffer = Buffer.from('\r\n')
  #hasWholeHead = true

  constructor(contentType: string) {
    const [, quoted, bare] = /;\s*boundary=(?:"([^"]*)"|([^;\s]*))/i.exec(contentType) ?? []
    this.#boundary = Buffer.from(`\r\n--${quoted ?? bare}`)
  }

  /** How many parts have ended. */
  get count(): number {
    return this.#parts.length - 1
  }

  notesOf(index: number): PartNotes {
    const { head = '', hasReplacement = false } = this.#parts[index] ?? {}
    const type = /\r\ncontent-type:(.*)/i.exec(head)?.[1]
    return { charset: type && charsetOf(type), hasReplacement }
  }

  scan(chunk: Buffer): void {
    const bytes = Buffer.concat([this.#tail, chunk])
    let start = 0
    for (let at; (at = bytes.indexOf(this.#boundary, start)) >= 0; start = at + this.#boundary.length) {
      this.#note(bytes, start, at, at)
      this.#parts.push({ head: '', hasReplacement: false })
      this.#hasWholeHead = false
    }
    const end = Math.max(start, bytes.length - this.#boundary.length)
    this.#note(bytes, start, end, Math.min(end + REPLACEMENT.length - 1, bytes.length))
    this.#tail = bytes.subarray(end)
  }

  #note(bytes: Buffer, start: number, end: number, searchEnd: number): void {
    const part = this.#parts.at(-1)
    if (!part) return
    part.hasReplacement ||= bytes.subarray(start, searchEnd).includes(REPLACEMENT)
    if (this.#hasWholeHead) return
    part.head += bytes.toString('latin1', start, Math.min(end, start + MAX_HEAD))
    const blank = part.head.indexOf('\r\n\r\n')
    this.#hasWholeHead = blank >= 0 || part.head.length >= MAX_HEAD
    if (blank >= 0) part.head = part.head.slice(0, blank)
  }
}
