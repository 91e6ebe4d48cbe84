import { dirname } from 'node:path'
import type { Readable } from 'node:stream'
import { decodeText, encodingOf } from './decode-text.ts'

/** Loaded on first use, so that an app which takes no files starts without it. */
const fs = () => process.getBuiltinModule('node:fs')

/** A file that a client sent. It lies in a temporary folder until the request ends, unless it is moved. */
export class UploadedFile {
  /** The name of the form's field. */
  readonly field: string
  /** The name that the client gave, without folders. It is the client's text: never trust it as a path. */
  readonly filename: string
  /** The media type that the client gave. */
  readonly type: string
  /** In bytes. */
  readonly size: number
  /** @internal */
  charset: string | undefined
  #path: string
  #moved = false
  readonly #streams: Readable[] = []

  /** @internal */
  constructor(path: string, about: Pick<UploadedFile, 'field' | 'filename' | 'type' | 'size'>) {
    this.field = about.field
    this.filename = about.filename
    this.type = about.type
    this.size = about.size
    this.#path = path
  }

  /** Where the file is now. */
  get path(): string {
    return this.#path
  }

  /** The whole file, read into memory. */
  bytes(): Promise<Buffer> {
    return fs().promises.readFile(this.#path)
  }

  /** The file as text: by its byte-order mark, else in the given charset or the one it was labelled with, else as UTF-8. Other bytes are a 400. */
  async text(charset?: string): Promise<string> {
    const bytes = await this.bytes()
    return decodeText(bytes, encodingOf(bytes, charset ?? this.charset))
  }

  /** A new stream of the file's bytes. */
  stream(): Readable {
    const stream = fs().createReadStream(this.#path)
    if (!this.#moved) this.#streams.push(stream)
    return stream
  }

  /** Keeps the file, at a path whose folders are made if need be. A file that is there is replaced. */
  async moveTo(path: string): Promise<void> {
    await fs().promises.mkdir(dirname(path), { recursive: true })
    try {
      await fs().promises.rename(this.#path, path)
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EXDEV') throw error
      await fs().promises.copyFile(this.#path, path)
    }
    this.#path = path
    this.#moved = true
  }

  /** @internal Closes streams that nobody is reading. One that is being read keeps its open file. */
  closeIdleStreams(): void {
    for (const stream of this.#streams) {
      stream.on('error', () => {})
      if (stream.readableFlowing === null) stream.destroy()
    }
  }
}
