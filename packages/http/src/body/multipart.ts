import busboy from 'busboy'
import { HttpError } from '../http-error.ts'
import { ignore } from '../response/sources.ts'
import { addField, Dictionary, listName, type Fields } from '../url-encoded.ts'
import { mediaTypeOf } from './media-type.ts'
import { MIB, tooLarge, type BodyOptions } from './options.ts'
import type { Chunks } from './receive.ts'
import type { Spool } from './spool.ts'
import type { UploadedFile } from './uploaded-file.ts'

const REPLACEMENT = '\uFFFD'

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
  const replacements = counter(REPLACEMENT)
  const [, quoted, bare] = /;\s*boundary=(?:"([^"]*)"|([^;\s]*))/i.exec(contentType) ?? []
  const boundaries = counter(`\r\n--${quoted ?? bare}`)
  boundaries.scan(Buffer.from('\r\n'))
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
      const subject = `The form's field ${JSON.stringify(name ?? '')}`
      if (value === undefined) throw new HttpError(415, `${subject} has a charset that cannot be read. Send UTF-8`)
      fieldBytes += Buffer.byteLength(value)
      if (valueTruncated || fieldBytes > maxFieldBytes)
        throw tooLarge(`${subject}, with those before it,`, maxFieldBytes)
      // busboy puts this character for bytes that it cannot decode.
      if (value.includes(REPLACEMENT) && replacements.count === 0)
        throw new HttpError(400, `${subject} is not valid UTF-8`)
      fieldCount++
      if (mediaTypeOf(mimeType, {}).kind === 'json') jsonFields.add(listName(name ?? ''))
      addField(fields, name ?? '', value, 'form')
    } catch (error) {
      fail(error)
    }
  })
  parser.on('file', (name: string | undefined, stream, { filename = '', mimeType }) => {
    const file = spool.write(stream.on('error', ignore), { field: listName(name ?? ''), filename, type: mimeType })
    file.catch(fail)
    files.push(file)
  })

  try {
    for await (const chunk of chunks) {
      replacements.scan(chunk)
      boundaries.scan(chunk)
      await step((done) => parser.write(chunk, done))
      // Small files fit in their streams' buffers, so only this keeps a run of them from piling up in memory.
      if (files.length > 1) await step((done) => files.at(-2)!.then(done, ignore))
    }
    await step((done) => parser.once('finish', done).end())
    // busboy passes over a part whose Content-Disposition it cannot read.
    if (boundaries.count - 1 > fieldCount + files.length)
      throw malformed(new Error('a part has no valid Content-Disposition'))
    const written = await Promise.all(files)
    // A browser sends a file input that was left empty as a part with no name and no bytes.
    return { fields, jsonFields, files: written.filter(({ filename, size }) => filename !== '' || size > 0) }
  } finally {
    parser.destroy()
  }
}

function open(contentType: string, limits: busboy.Limits): busboy.Busboy {
  try {
    return busboy({ headers: { 'content-type': contentType }, defParamCharset: 'utf8', limits })
  } catch (cause) {
    throw malformed(cause as Error)
  }
}

function malformed(cause: Error): HttpError {
  const reason = cause.message.replace('Multipart: Boundary not found', 'its Content-Type has no boundary')
  return new HttpError(400, `The multipart/form-data body is malformed: ${reason}`, { cause })
}

/** Counts a text's occurrences in a stream, across chunks too. */
function counter(text: string): { count: number; scan(chunk: Buffer): void } {
  const needle = Buffer.from(text)
  const overlap = needle.length - 1
  let tail = Buffer.alloc(0)
  return {
    count: 0,
    scan(chunk) {
      if (Buffer.concat([tail, chunk.subarray(0, overlap)]).includes(needle)) this.count++
      for (let at = chunk.indexOf(needle); at >= 0; at = chunk.indexOf(needle, at + needle.length)) this.count++
      tail = Buffer.concat([tail, chunk.subarray(-overlap)]).subarray(-overlap)
    },
  }
}
