import type { ReadStream } from 'node:fs'
import { basename, dirname, normalize, resolve } from 'node:path'
import { checkOptions, HttpError, Reply, requirePeer, type Context } from 'ingress'
import type Send from 'send'
import { isDisguised, locate } from './locate.ts'

/** How a file is sent. */
export interface FileOptions {
  /** Has the browser save the file: under its own name, or under this one. */
  download?: boolean | string
  /** A folder that the path is relative to and cannot leave. Use it whenever the path holds a client's text. */
  root?: string
  /** How long it may be cached without asking again, in milliseconds. 0 by default. */
  maxAge?: number
}

const HTTP_DATE = /^[a-z]{3,9},? (\d\d[ -][a-z]{3}[ -]\d{2,4} [\d:]{8} GMT|[a-z]{3} [ \d]\d [\d:]{8} \d{4})$/i

let send: typeof Send | undefined

export function loadSend(): typeof Send {
  return (send ??= requirePeer<typeof Send>('send', import.meta.url, () => {
    try {
      return require('send')
    } catch {
      return undefined
    }
  }))
}

// `file()` first runs in a request, which is too late to hear that its package is missing.
try {
  loadSend()
} catch (error) {
  process.emitWarning((error as Error).message)
}

/** An answer that sends a file, with ranges and conditional requests. A missing file, a dotfile or a `..` is a 404. */
export function file(path: string, options: FileOptions = {}): Reply & { readonly '~file'?: true } {
  const checkNames = checkOptions('file()', options, { download: 'any', root: 'any', maxAge: 'any' })
  return new Reply(async (context) => {
    checkNames(context)
    const climbs = /(^|[\\/])\.\.([\\/]|$)|\0/.test(path)
    const found =
      climbs || isDisguised(context.basePath + context.path)
        ? undefined
        : await locate(options.root ?? dirname(path), options.root ? normalize(path) : basename(path))
    if (!found || found.isFolder) throw new HttpError(404, 'No such file')
    await sendFile(context, found.path, options)
  })
}

/** Sends a file that has been located, and settles when the response has closed. */
export function sendFile(context: Context, path: string, { download, maxAge }: FileOptions): Promise<void> | undefined {
  const { req, res, signal } = context
  if (signal.aborted) return undefined
  if (download) res.setHeader('content-disposition', attachment(download === true ? basename(path) : download))
  context.respond = false
  // send takes whatever Date.parse does, where anything but an HTTP date is to be ignored (RFC 9110, 13.1.3).
  for (const name of ['if-modified-since', 'if-unmodified-since']) {
    if (!HTTP_DATE.test(String(req.headers[name]))) delete req.headers[name]
  }
  // An error page must keep its status, and not become a 206 or a 304.
  const conditional = res.statusCode === 200 ? {} : { acceptRanges: false, etag: false, lastModified: false }

  return new Promise((done, fail) => {
    res.once('close', done)
    loadSend()(req, encodeURIComponent(basename(path)), {
      root: resolve(dirname(path)),
      index: false,
      maxAge,
      ...conditional,
    })
      .on('error', (cause: Error & { status: number; headers?: Record<string, string> }) => {
        fail(new HttpError(cause.status, undefined, { cause, headers: cause.headers }))
      })
      // Compression would change the bytes that a range counts.
      .on(
        'stream',
        () =>
          res.statusCode === 206 && res.setHeader('cache-control', `${res.getHeader('cache-control')}, no-transform`),
      )
      // send watches the response's socket, which a pipelined response may never get.
      .on('stream', (stream: ReadStream) =>
        signal.aborted ? stream.destroy() : res.once('close', () => stream.destroy()),
      )
      .pipe(res)
  })
}

function attachment(name: string): string {
  const plain = name.replace(/[^\x20-\x7e]|["\\%]/gu, '_')
  const escaped = [...Buffer.from(name)].map((byte) => {
    const character = String.fromCharCode(byte)
    return /[\w.~-]/.test(character) ? character : `%${byte.toString(16).toUpperCase().padStart(2, '0')}`
  })
  return `attachment; filename="${plain}"${plain === name ? '' : `; filename*=UTF-8''${escaped.join('')}`}`
}
