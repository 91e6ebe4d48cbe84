import { Readable } from 'node:stream'
import type { SpecialTypes } from '@ingress/binding/internal'
import { refuse } from '@ingress/convert/internal'
import { Context, HttpError, UploadedFile } from '@ingress/http'

/** The types that a whole body can be declared as to get it unparsed, and how it is then read. */
export const RAW_BODIES = new Map<unknown, 'data' | 'stream' | 'file'>([
  [Buffer, 'data'],
  [Uint8Array, 'data'],
  [Readable, 'stream'],
  [UploadedFile, 'file'],
])

/** What binding must know of HTTP's classes. */
export const HTTP_TYPES: SpecialTypes = {
  context: Context,
  file: {
    type: UploadedFile,
    convert: (value) => (value instanceof UploadedFile ? value : refuse('a file', value)),
    jsonSchema: { type: 'string', format: 'binary' },
  },
  rawBodies: RAW_BODIES,
  // An error that says how it is written is data, as in a report.
  isFailure: (answer) => answer instanceof Error && (answer instanceof HttpError || !('toJSON' in answer)),
}
