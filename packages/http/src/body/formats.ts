import { essenceOf } from '../protocol/content-type.ts'
import { HttpError } from '../protocol/http-error.ts'
import { assertHarmless } from './parse-json.ts'

/** A media type beside JSON in which bodies may come and answers may go. */
export interface BodyFormat {
  type: string
  /** Gives what JSON would: plain data. What it throws is a 400. */
  read?(bytes: Buffer): unknown
  write?(value: any): string | Uint8Array
}

/** The last of an app's formats that can read, or write, a type. */
export function formatFor(
  formats: readonly BodyFormat[],
  type: string,
  does: 'read' | 'write',
): BodyFormat | undefined {
  return formats.findLast((format) => format[does] && essenceOf(format.type) === essenceOf(type))
}

export async function readAs(format: BodyFormat, bytes: Buffer): Promise<unknown> {
  let value: unknown
  try {
    value = await format.read!(bytes)
  } catch (cause) {
    if (cause instanceof HttpError) throw cause
    throw new HttpError(400, `The body is not valid ${format.type}: ${(cause as Error)?.message}`, { cause })
  }
  assertHarmless(value, bytes.length)
  return value
}
