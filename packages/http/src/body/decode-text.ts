import { HttpError } from '../protocol/http-error.ts'

const UTF8 = new TextDecoder('utf-8', { fatal: true })

/** The encoding of a body: the one that its byte-order mark shows, else the declared one, else UTF-8. */
export function encodingOf(bytes: Buffer, charset: string | undefined): string {
  const mark = bytes[0] === 0 || bytes[0] >= 0xef ? bytes.toString('hex', 0, 4) : ''
  if (mark === 'fffe0000' || mark === '0000feff') throw unknownCharset('utf-32')
  if (mark.startsWith('efbbbf')) return 'utf-8'
  if (mark.startsWith('fffe')) return 'utf-16le'
  if (mark.startsWith('feff')) return 'utf-16be'
  if (charset === undefined || charset === 'utf-8') return 'utf-8'
  if (charset === 'utf-16' && bytes[0] === 0) return 'utf-16be'
  // The web's decoders read ASCII as windows-1252, which would turn UTF-8 under that label into nonsense.
  if (charset === 'us-ascii' || charset === 'ascii') return 'ascii'
  try {
    return new TextDecoder(charset).encoding
  } catch {
    throw unknownCharset(charset)
  }
}

export function decodeText(bytes: Buffer, encoding: string): string {
  try {
    if (encoding === 'utf-8') {
      // toString is the quicker, and leaves one of these characters wherever the strict decoder would differ.
      const text = bytes.toString()
      return text.includes('\uFFFD') || text.startsWith('\uFEFF') ? UTF8.decode(bytes) : text
    }
    if (encoding === 'ascii' && bytes.some((byte) => byte > 127)) throw new RangeError('Not ASCII')
    // Outside streaming mode, some releases of Node read windows-1252 as latin1 and lose the euro sign.
    const decoder = new TextDecoder(encoding, { fatal: true })
    return decoder.decode(bytes, { stream: true }) + decoder.decode()
  } catch (cause) {
    const message = `The body has bytes that are not valid ${encoding}. Send UTF-8, or name the charset in Content-Type`
    throw new HttpError(400, message, { cause })
  }
}

/** UTF-16 with no mark and no label is often valid UTF-8, with a NUL beside every letter. */
export function assertNotUtf16(bytes: Buffer, encoding: string): void {
  if (bytes.length < 2 || (bytes[0] === 0) === (bytes[1] === 0) || encoding.startsWith('utf-16')) return
  if (bytes.length % 2 === 1) return
  throw new HttpError(
    400,
    'The body looks like UTF-16. Send UTF-8, add a byte-order mark, or name the charset in Content-Type',
  )
}

function unknownCharset(charset: string): HttpError {
  return new HttpError(415, `The charset ${JSON.stringify(charset)} cannot be read. Send UTF-8`)
}
