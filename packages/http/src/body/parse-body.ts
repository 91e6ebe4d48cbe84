import { HttpError } from '../protocol/http-error.ts'
import { splitPairs, toFields, type Fields } from '../protocol/url-encoded.ts'
import { assertNotUtf16, decodeText, encodingOf } from './decode-text.ts'
import type { MediaType } from './media-type.ts'
import { parseJson } from './parse-json.ts'

/** Parses a body that is in memory: JSON, a form or text. Other bytes stay as they are. */
export function parseBody(bytes: Buffer, { kind, charset, essence }: MediaType): unknown {
  if (kind === 'bytes') return bytes
  const encoding = encodingOf(bytes, charset)
  assertNotUtf16(bytes, encoding)
  const text = decodeText(bytes, encoding)
  if (text === '') return undefined
  if (kind === 'json') return parseJson(text)
  if (kind === 'text') return text

  // A form's own brackets and quotes are percent-encoded, so this is JSON under the label that curl -d gives it.
  if (/^\s*(\{\s*["}]|\[[^=]*\]\s*$|\[\s*["{])/.test(text)) {
    throw new HttpError(
      400,
      `The body looks like JSON, but its content type is ${essence}. Send Content-Type: application/json`,
    )
  }
  return encoding.startsWith('utf') ? parseForm(text) : parseLegacyForm(bytes, encoding)
}

function parseForm(text: string, decode?: (text: string) => string): Fields {
  // A line break in a value is percent-encoded, so blank lines at the end are an editor's.
  const content = text.trimEnd().length
  const lineEnd = text.slice(content).search(/[\r\n]/)
  return toFields(splitPairs(lineEnd < 0 ? text : text.slice(0, content + lineEnd), 'form', decode), 'form')
}

/** Here the escapes stand for bytes of the charset, and one character may be part escaped and part not. */
function parseLegacyForm(bytes: Buffer, encoding: string): Fields {
  return parseForm(bytes.toString('latin1'), (text) => {
    if (!/[%\x80-\xff]/.test(text)) return text
    if (/%(?![\da-f]{2})/i.test(text)) throw new URIError('Broken percent-encoding')
    const unescaped = text.replace(/%(..)/g, (_escape, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)))
    return decodeText(Buffer.from(unescaped, 'latin1'), encoding)
  })
}
