import { mkdir, mkdtemp, rm, stat, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import type { Life } from '../life/life.ts'
import type { Chunks } from './codings.ts'
import { UploadedFile } from './uploaded-file.ts'

/** One request's temporary files, in a private folder that goes when the request ends. */
export class Spool {
  readonly #parent: string
  readonly #files: UploadedFile[] = []
  #folder: string | undefined
  #queue: Promise<unknown> = Promise.resolve()

  constructor(life: Life, uploads: string = tmpdir()) {
    this.#parent = uploads
    life.onEnd(async () => {
      await this.#queue
      for (const file of this.#files) file.closeIdleStreams()
      if (this.#folder) await rm(this.#folder, { recursive: true, force: true })
    })
  }

  /** Writes a file after those before it, so that a request has one handle open at most. */
  write(chunks: Chunks, about: Pick<UploadedFile, 'field' | 'filename' | 'type'>): Promise<UploadedFile> {
    const writing = this.#queue.then(async () => {
      if (!this.#folder) {
        await mkdir(this.#parent, { recursive: true })
        this.#folder = await mkdtemp(join(this.#parent, 'ingress-upload-'))
      }
      const path = join(this.#folder, String(this.#files.length))
      await writeFile(path, chunks)
      const file = new UploadedFile(path, { ...about, size: (await stat(path)).size })
      this.#files.push(file)
      return file
    })
    this.#queue = writing.catch(() => {})
    return writing
  }
}
