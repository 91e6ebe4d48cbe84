import { mkdir, mkdtemp, open, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import type { Chunks } from './codings.ts'
import { UploadedFile } from './uploaded-file.ts'

/** One request's temporary files, in a private folder that goes when the request ends. */
export class Spool {
  readonly #parent: string
  readonly #files: UploadedFile[] = []
  #folder: string | undefined
  #queue: Promise<unknown> = Promise.resolve()

  constructor(request: { onEnd(cleanup: () => unknown): void }, uploads: string = tmpdir()) {
    this.#parent = uploads
    request.onEnd(async () => {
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
      const file = new UploadedFile(path, { ...about, size: await writeAll(path, chunks) })
      this.#files.push(file)
      return file
    })
    this.#queue = writing.catch(() => {})
    return writing
  }
}

/** Chunk by chunk, since workerd's `writeFile` takes no stream. It gives the size. */
async function writeAll(path: string, chunks: Chunks): Promise<number> {
  const handle = await open(path, 'a')
  let size = 0
  try {
    for await (const chunk of chunks) {
      await handle.appendFile(chunk)
      size += chunk.length
    }
  } finally {
    await handle.close()
  }
  return size
}
