import type { SpecialTypes } from '@ingress/binding/internal'
import { refuse } from '@ingress/convert/internal'
import { Context, HttpError, UploadedFile } from '@ingress/http'
import { nodeStream } from '@ingress/http/internal'

/** How a whole body is read that is declared as a type which takes it unparsed. */
export function rawBodyOf(type: unknown): 'data' | 'stream' | 'file' | undefined {
  if (type === Buffer || type === Uint8Array) return 'data'
  if (type === UploadedFile) return 'file'
  return Object(type).name === 'Readable' && type === nodeStream().Readable ? 'stream' : undefined
}

/** What binding must know of HTTP's classes. */
export const HTTP_TYPES: SpecialTypes = {
  context: Context,
  file: {
    type: UploadedFile,
    convert: (value) => (value instanceof UploadedFile ? value : refuse('a file', value)),
    jsonSchema: { type: 'string', format: 'binary' },
  },
  rawBodyOf,
  // An error that says how it is written is data, as in a report.
  isFailure: (answer) => answer instanceof Error && (answer instanceof HttpError || !('toJSON' in answer)),
}
