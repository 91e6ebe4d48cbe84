import decode from './runtime/decode.ts?raw'
import encode from './runtime/encode.ts?raw'
import send from './runtime/send.ts?raw'
import types from './runtime/types.ts?raw'

/** The lines that are only for the runtime's life as separate files: imports, lists of exports and notes in the margin. */
const FILE_LINES = /^(import |export (type )?\{|\/\/ ).*\n/gm
const COMMENTS_AND_STRINGS = /\/\*[^]*?\*\/|\/\/ .*|`[^`]*`|'[^'\n]*'/g

/** The files of runtime/ as one text, with which every client ends. */
export const RUNTIME = [types, encode, decode, send]
  .join('')
  .replace(FILE_LINES, '')
  .replace(/\n{3,}/g, '\n\n')
  .trimEnd()

/** The types and globals that the runtime mentions. */
export const RUNTIME_NAMES: string[] = RUNTIME.replace(COMMENTS_AND_STRINGS, '').match(/\b[A-Z]\w*/g)!
