import { existsSync, readFileSync, statSync } from 'node:fs'
import { parseEnv } from 'node:util'
import { IngressError } from 'ingress'

/** A variable's text, where it came from, and why it may not be what its writer meant. */
export interface Variable {
  value: string
  from: string
  doubt?: string
}

const BLANK_OR_COMMENT = /[^\S\n]*(?:#.*)?(?:\n|$)/y
const ASSIGNMENT =
  /[^\S\n]*(?:export[^\S\n]+)?([a-z_][\w.-]*)[^\S\n]*=[^\S\n]*(?:("[^"]*"|'[^']*'|`[^`]*`)[^\S\n]*(?:#.*)?|(?![^\S\n]|["'`])(.*))(?:\n|$)/iy

/** Every variable that settings can see: the environment's, over those of `.env.<NODE_ENV>`, over those of `.env`. */
export function environment(): Map<string, Variable> {
  const general = variablesIn('.env')
  const mode = process.env.NODE_ENV ?? general.get('NODE_ENV')?.value
  const own = Object.entries(process.env).map(
    ([name, value = '']) => [name, { value, from: 'the environment' }] as const,
  )
  return new Map([...general, ...(mode ? variablesIn(`.env.${mode}`) : []), ...own])
}

/** Node's parser reads each value, but takes a line that it cannot read for part of the next. So the lines are found here. */
function variablesIn(file: string): Map<string, Variable> {
  const variables = new Map<string, Variable>()
  // A Python project's .env is often a folder.
  const text = existsSync(file) && statSync(file).isFile() ? textOf(file).replace(/\r\n?/g, '\n') : ''
  for (let at = 0, line = 1; at < text.length;) {
    BLANK_OR_COMMENT.lastIndex = ASSIGNMENT.lastIndex = at
    const [found, name, quoted, bare] = BLANK_OR_COMMENT.exec(text) ?? ASSIGNMENT.exec(text) ?? []
    if (!found)
      throw unreadable(`${file}, line ${line}, is not NAME=value. Is a quote left open, or is there text after one?`)
    if (name) {
      const doubt =
        bare && /^[^#]*\S#/.test(bare) ? 'has a # in it, which would begin a comment. Put it in quotes' : undefined
      const { VALUE: value = '' } = parseEnv(`VALUE=${quoted ?? bare.trim()}\n`) as Record<string, string>
      variables.set(name, { value, from: `${file}, line ${line}`, doubt })
    }
    at += found.length
    line += found.split('\n').length - 1
  }
  return variables
}

/** Windows' editors and shells save UTF-16, with a byte-order mark or without. */
function textOf(file: string): string {
  const bytes = readFileSync(file)
  const [isBig, isLittle] = [bytes[0] === 0xfe || bytes[0] === 0, bytes[0] === 0xff || bytes[1] === 0]
  try {
    const text = new TextDecoder(isBig ? 'utf-16be' : isLittle ? 'utf-16le' : 'utf-8', { fatal: true }).decode(bytes)
    if (!text.includes('\0')) return text.replaceAll('\uFEFF', '').replace(/\cZ$/, '')
  } catch {
    // It is refused below.
  }
  throw unreadable(`${file} is neither UTF-8 nor UTF-16 text. Save it as UTF-8.`)
}

function unreadable(message: string): IngressError {
  return new IngressError('CONFIG_INVALID', message)
}
