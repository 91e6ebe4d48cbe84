import { existsSync, readFileSync, statSync } from 'node:fs'
import { resolve } from 'node:path'
import { parseEnv } from 'node:util'
import { IngressError } from 'ingress'

/** A variable's text, where it came from, and why it may not be what its writer meant. */
export interface Variable {
  value: string
  from: string
  doubt?: string
  /** What to log of a value that is used all the same. */
  warning?: string
}

const BLANK_OR_COMMENT = /[^\S\n]*(?:#.*)?(?:\n|$)/y
const ASSIGNMENT =
  /[^\S\n]*(?:export[^\S\n]+)?([a-z_][\w.-]*)[^\S\n]*=[^\S\n]*(?:("[^"]*"|'[^']*'|`[^`]*`)[^\S\n]*(?:#.*)?|(?![^\S\n]|["'`])(.*))(?:\n|$)/iy
/** A line's first # has no space before it, or stands where the value would in `NAME = #value`. */
const HASH_IN_VALUE = /^[^#]*[^\s#]#|^[^#=]*\s=\s+#[^\s#]/

/** What each named pipe gave. A secret manager may write to it only once, and a second read would then wait for ever. */
const piped = new Map<string, Buffer>()

/** Every variable that settings can see: the environment's, over those of `.env.<NODE_ENV>`, over those of `.env`. */
export function environment(): Map<string, Variable> {
  const general = variablesIn('.env')
  const mode = process.env.NODE_ENV ?? general.get('NODE_ENV')?.value
  const variables = new Map([...general, ...(mode ? variablesIn(`.env.${mode}`) : [])])
  const loaded = loadedByBun()
  for (const [name, value = ''] of Object.entries(process.env)) {
    variables.set(name, fromEnvironment(value, variables.get(name), loaded.get(name)))
  }
  return variables
}

/** What Bun has read into the environment by rules of its own, before any code ran. */
function loadedByBun(): Map<string, Variable> {
  if (!process.versions.bun || process.execArgv.includes('--no-env-file')) return new Map()
  const mode = process.env.NODE_ENV ?? 'development'
  const files = ['.env', `.env.${mode}`, ...(mode === 'test' ? [] : ['.env.local']), `.env.${mode}.local`]
  return new Map(
    files.flatMap((file) => {
      try {
        return statSync(file).isFile() ? [...variablesIn(file)] : []
      } catch {
        // It is missing, or in a form that only Bun reads.
        return []
      }
    }),
  )
}

/** Bun's reading cannot be told for sure from a real variable, so a value that looks like it is kept, with a warning. */
function fromEnvironment(value: string, ours: Variable | undefined, buns: Variable | undefined): Variable {
  const variable = { value, from: 'the environment' }
  if (!buns) return variable
  if (value === ours?.value) return ours
  const expandsAt = buns.value.search(/\\?\$/)
  const looksLoaded = expandsAt < 0 ? value === buns.value : value.startsWith(buns.value.slice(0, expandsAt))
  if (!looksLoaded) return variable
  const warning =
    `Bun seems to have read it from ${buns.from}, by rules of its own: it expands $NAME, and picks other files. ` +
    'Run bun with --no-env-file.'
  return { ...variable, warning }
}

/** Node's parser reads each value, but takes a line that it cannot read for part of the next. So the lines are found here. */
function variablesIn(file: string): Map<string, Variable> {
  const variables = new Map<string, Variable>()
  const text = textOf(file).replace(/\r\n?/g, '\n')
  for (let at = 0, line = 1; at < text.length;) {
    BLANK_OR_COMMENT.lastIndex = ASSIGNMENT.lastIndex = at
    const [found, name, quoted, bare] = BLANK_OR_COMMENT.exec(text) ?? ASSIGNMENT.exec(text) ?? []
    if (!found)
      throw unreadable(`${file}, line ${line}, is not NAME=value. Is a quote left open, or is there text after one?`)
    if (name) {
      const doubt =
        bare && HASH_IN_VALUE.test(found) ? 'has a # in it, which would begin a comment. Put it in quotes' : undefined
      const { VALUE: value = '' } = parseEnv(`VALUE=${quoted ?? bare.trim()}\n`) as Record<string, string>
      variables.set(name, { value, from: `${file}, line ${line}`, doubt })
    }
    at += found.length
    line += found.split('\n').length - 1
  }
  return variables
}

function bytesOf(file: string): Buffer {
  const stats = existsSync(file) ? statSync(file) : undefined
  // A Python project's .env is often a folder.
  if (!stats || stats.isDirectory()) return Buffer.alloc(0)
  if (stats.isFile()) return readFileSync(file)
  const path = resolve(file)
  if (!piped.has(path)) piped.set(path, readFileSync(path))
  return piped.get(path)!
}

/** Windows' editors and shells save UTF-16, with a byte-order mark or without. */
function encodingOf([first, second]: Uint8Array): string {
  if (first === 0xfe || first === 0) return 'utf-16be'
  return first === 0xff || second === 0 ? 'utf-16le' : 'utf-8'
}

function textOf(file: string): string {
  const bytes = bytesOf(file)
  try {
    const text = new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes)
    if (!text.includes('\0')) return text.replaceAll('\uFEFF', '').replace(/\cZ$/, '')
  } catch {
    // It is refused below.
  }
  throw unreadable(`${file} is neither UTF-8 nor UTF-16 text. Save it as UTF-8.`)
}

function unreadable(message: string): IngressError {
  return new IngressError('CONFIG_INVALID', message)
}
