import { brokenOff, type ByteSource } from '../receiver.ts'

/** Reads a web request's body, which it locks only at the first read. */
export function webSource(request: Request): ByteSource {
  let reader: ReadableStreamDefaultReader<Uint8Array> | undefined
  return {
    async read() {
      try {
        for (reader ??= request.body?.getReader(); reader;) {
          const { done, value } = await reader.read()
          if (done) break
          if (value.byteLength > 0) return Buffer.from(value.buffer, value.byteOffset, value.byteLength)
        }
        return undefined
      } catch (cause) {
        throw brokenOff(cause)
      }
    },
    release: () => void reader?.cancel().catch(() => {}),
  }
}
