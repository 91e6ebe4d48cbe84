import type { Issue } from '../conversion-error.ts'
import { MAX_ISSUES, Refusal } from '../refusal.ts'
import { put } from '../values.ts'
import { ANY_LAYOUT, type Layout } from './layout.ts'

/** The values of a query or a form by key. A key that was given several times has an array. */
type Fields = Record<string, unknown>
type Path = Issue['path']

/** A key with no `=` after it: true for a boolean, and blank for anything else. */
export const BARE = Symbol('bare')

/** `key[]` with no `=` after it: an empty list, or an empty object. */
export const EMPTY = Symbol('empty')

const MAX_DEPTH = 32
const INDEX = /^(?:0|[1-9]\d{0,8})$/

/** What was sent under one name: a value, keys below it, or by mistake both. */
class Branch {
  value: unknown
  parts: Map<string, Branch> | undefined
  /** Whether it was sent keys that its type does not declare, which show that it is an object. */
  hasOthers = false

  constructor(readonly layout: Layout) {}

  part(name: string): Branch | undefined {
    const layout = this.parts?.has(name) ? undefined : this.layout.part(name)
    if (layout) (this.parts ??= new Map()).set(name, new Branch(layout))
    return this.parts?.get(name)
  }
}

/**
 * Gives a query's or a form's fields the lists and objects of a type: `a[b]=1` is a member, `a[0]=1` an element, and a
 * lone value a list of one. Blank values that the type has no use for are left out. Nothing is converted.
 */
export function nestFields(fields: Fields, layout: Layout): unknown {
  const root = new Branch(layout)
  const unknown: Fields = {}
  for (const key in fields) {
    const head = key.slice(0, Math.max(key.indexOf('['), 0))
    const isPath = head !== '' && !layout.declares(key) && layout.part(head)?.hasParts
    const branch = root.part(isPath ? head : key)
    // A schema may have its own use for what it does not declare.
    if (!branch) put(unknown, key, leafOf(fields[key], ANY_LAYOUT))
    else place(branch, isPath ? key.slice(head.length) : '', fields[key], [isPath ? head : key])
  }
  const issues: Issue[] = []
  const declared = objectOf(root, [], issues)
  return issues.length > 0 ? new Refusal(issues).throw() : { ...unknown, ...declared }
}

/** The same for the one value that has a name. Keys that `isTaken` says are names themselves are passed over. */
export function nestField(fields: Fields, name: string, layout: Layout, isTaken: (key: string) => boolean): unknown {
  const root = new Branch(layout)
  for (const key in fields) {
    const isOwn = key === name || (key[name.length] === '[' && key.startsWith(name) && !isTaken(key))
    if (isOwn) place(root, key.slice(name.length), fields[key], [])
  }
  const issues: Issue[] = []
  const value = valueOf(root, [], issues)
  return issues.length > 0 ? new Refusal(issues).throw() : value
}

function place(root: Branch, brackets: string, value: unknown, path: Path): void {
  const refuse = (message: string): never => Refusal.saying(message, path).throw()
  const steps = brackets === '' ? [] : brackets.slice(1, -1).split('][', MAX_DEPTH + 1)
  if (steps.length > MAX_DEPTH) refuse(`is nested deeper than ${MAX_DEPTH} levels`)
  if (steps.includes('__proto__')) refuse('cannot have the key "__proto__"')
  if (steps.length > 0 && (!brackets.endsWith(']') || steps.some((step) => step === '' || /[[\]]/.test(step)))) {
    refuse('must have a name or an index in each pair of brackets, as in a[0][b]')
  }

  let branch = root
  for (const step of steps) {
    if (!branch.layout.hasParts && !branch.layout.allows('any')) refuse('has keys below a single value')
    const part = branch.part(step)
    if (!part) {
      branch.hasOthers = true
      return
    }
    branch = part
  }
  branch.value = value
}

function valueOf(branch: Branch, path: Path, issues: Issue[]): unknown {
  const { layout, value, parts } = branch
  const refuse = (message: string): undefined => {
    if (issues.length < MAX_ISSUES) issues.push({ path, message })
  }
  if (!parts) {
    if (value === undefined && branch.hasOthers) return {}
    if (Array.isArray(value) && layout.is('single')) return refuse(`must be given once, got ${value.length} values`)
    return leafOf(value, layout)
  }
  if (value !== undefined) return refuse('is given both as a value and with keys below it')

  const isIndexed = [...parts.keys()].every((key) => INDEX.test(key))
  if (!isIndexed || (!layout.allows('array') && layout.allows('object'))) return objectOf(branch, path, issues)
  const list: unknown[] = []
  for (let index = 0; index < parts.size; index++) {
    const element = parts.get(String(index))
    if (!element) return refuse(`must have indexes that count up from 0, but has no [${index}]`)
    list.push(valueOf(element, [...path, index], issues) ?? (element.layout.allows('null') ? null : ''))
  }
  return list
}

function objectOf({ parts }: Branch, path: Path, issues: Issue[]): Fields {
  const object: Fields = {}
  for (const [name, part] of parts ?? []) {
    const value = valueOf(part, [...path, name], issues)
    if (value !== undefined) put(object, name, value)
  }
  return object
}

/** One value as a type wants it: true for a bare flag, null or nothing for a blank, a list for a lone element. */
function leafOf(value: unknown, layout: Layout): unknown {
  if (value === EMPTY) return layout.allows('object') && !layout.allows('array') ? {} : []
  if (value === BARE) return layout.allows('boolean') ? true : leafOf('', layout)
  if (value === undefined || Array.isArray(value)) return value
  const isBlank = typeof value === 'string' && value.trim() === ''
  if (isBlank && !layout.keepsBlank) return layout.allows('null') ? null : undefined
  return layout.is('array') ? [value] : value
}
