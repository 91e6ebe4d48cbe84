import { requirePeer } from '@ingress/core'
import type Busboy from 'busboy'
import { HttpError } from '../protocol/http-error.ts'
import { addField, Dictionary, listName, type Fields } from '../protocol/url-encoded.ts'
import { mediaTypeOf } from './media-type.ts'
import { decodeText, encodingOf } from './decode-text.ts'
import { PartScanner, type PartNotes } from './part-scanner.ts'
import { MIB, tooLarge, type BodyOptions } from './options.ts'
import type { Chunks } from './codings.ts'
import type { Spool } from './spool.ts'
import type { UploadedFile } from './uploaded-file.ts'

/** The labels for which busboy gives a field's bytes as they are, one to a character. */
const KEEPS_BYTES = /^(latin1|(us-)?ascii|iso[-_]?8859-?1(:1987)?|(windows-|x-cp|cp)1252)$/

const busboy = requirePeer<typeof Busboy>('busboy', import.meta.url, () => {
  try {
    return require('busboy')
  } catch {
    return undefined
  }
})

function ignore(): void {}

/** Reads a multipart form: its text fields into memory, and its files to disk. */
export async function parseMultipart(
  chunks: Chunks,
  contentType: string,
  { maxParts = 1000, maxFieldBytes = MIB }: BodyOptions,
  spool: Spool,
): Promise<{ fields: Fields; files: UploadedFile[]; jsonFields: Set<string> }> {
  // busboy calls a limit broken when it is reached, so each is set one higher.
  const parser = open(contentType, { parts: maxParts + 1, fieldSize: maxFieldBytes + 1 })
  const fields: Fields = new Dictionary()
  const files: Promise<UploadedFile>[] = []
  const jsonFields = new Set<string>()
  const scanner = new PartScanner(contentType)
  let fieldCount = 0
  let fieldBytes = 0
  let failure: Error | undefined
  let interrupt: (error: Error) => void = ignore
  const fail = (error: unknown): void => interrupt((failure ??= error as Error))

  // busboy does not call back a write that is waiting when it fails.
  const step = (work: (done: () => void) => unknown): Promise<void> =>
    new Promise((resolve, reject) => {
      interrupt = reject
      if (failure) reject(failure)
      else work(() => resolve())
    })

  parser.on('error', (cause: Error) => fail(malformed(cause)))
  parser.on('partsLimit', () => fail(new HttpError(413, `The form has more than the limit of ${maxParts} parts`)))
  parser.on('field', (name: string | undefined, value: string | undefined, { valueTruncated, mimeType }) => {
    try {
      const subject = `The form's field ${JSON.stringify(name?.slice(0, 100) ?? '')}`
      if (value === undefined) throw new HttpError(415, `${subject} has a charset that cannot be read. Send UTF-8`)
      const text = valueTruncated ? '' : textOf(value, scanner.notesOf(fieldCount + files.length), subject)
      fieldBytes += Buffer.byteLength(text)
      if (valueTruncated || fieldBytes > maxFieldBytes)
        throw tooLarge(`${subject}, with those before it,`, maxFieldBytes)
      fieldCount++
      if (mediaTypeOf(mimeType, {}).kind === 'json') jsonFields.add(listName(unquoted(name)))
      addField(fields, unquoted(name), text, 'form')
    } catch (error) {
      fail(error)
    }
  })
  parser.on('file', (name: string | undefined, stream, { filename = '', mimeType }) => {
    const index = fieldCount + files.length
    const about = { field: listName(unquoted(name)), filename: unquoted(filename), type: mimeType }
    const file = spool
      .write(stream.on('error', ignore), about)
      .then((written) => Object.assign(written, { charset: scanner.notesOf(index).charset }))
    file.catch(fail)
    files.push(file)
  })

  try {
    for await (const chunk of chunks) {
      scanner.scan(chunk)
      await step((done) => parser.write(chunk, done))
      // Small files fit in their streams' buffers, so only this keeps a run of them from piling up in memory.
      if (files.length > 1) await step((done) => files.at(-2)!.then(done, ignore))
    }
    await step((done) => parser.once('finish', done).end())
    // busboy passes over a part whose Content-Disposition it cannot read.
    if (scanner.count > fieldCount + files.length) throw malformed(new Error('a part has no valid Content-Disposition'))
    const written = await Promise.all(files)
    // A browser sends a file input that was left empty as a part with no name and no bytes.
    return { fields, jsonFields, files: written.filter(({ filename, size }) => filename !== '' || size > 0) }
  } finally {
    parser.destroy()
  }
}

function open(contentType: string, limits: Busboy.Limits): Busboy.Busboy {
  try {
    return busboy({ headers: { 'content-type': contentType }, defCharset: 'latin1', defParamCharset: 'utf8', limits })
  } catch (cause) {
    throw malformed(cause as Error)
  }
}

function malformed(cause: Error): HttpError {
  const reason = cause.message.replace('Multipart: Boundary not found', 'its Content-Type has no boundary')
  return new HttpError(400, `The multipart/form-data body is malformed: ${reason}`, { cause })
}

/** A field's text, read strictly and as it is labelled. */
function textOf(value: string, { charset, hasReplacement }: PartNotes, subject: string): string {
  const invalid = (cause?: unknown): HttpError =>
    new HttpError(400, `${subject} is not valid ${charset?.toUpperCase() ?? 'UTF-8'}`, { cause })
  if (charset !== undefined && !KEEPS_BYTES.test(charset)) {
    if (charset.endsWith('8') && value.includes('\uFFFD') && !hasReplacement) throw invalid()
    return value
  }
  try {
    return decodeText(Buffer.from(value, 'latin1'), encodingOf(Buffer.alloc(0), charset))
  } catch (cause) {
    throw invalid(cause)
  }
}

/** Browsers write a quote in a name as %22. */
function unquoted(name = ''): string {
  return name.replaceAll('%22', '"')
}
