export type Schema = Record<string, any>

const PROBLEM: Schema = {
  type: 'object',
  required: ['title', 'status'],
  properties: {
    title: { type: 'string' },
    status: { type: 'integer' },
    detail: { type: 'string' },
    errors: {
      type: 'array',
      items: {
        type: 'object',
        required: ['in', 'name', 'message'],
        properties: { in: { type: 'string' }, name: { type: 'string' }, message: { type: 'string' } },
      },
    },
  },
}

const PREFIX = '#/components/schemas/'
/** Stands for a schema itself, among the names of its definitions. */
const ROOT = '#'

/** The `content` of an error's response. */
export function problemContent(): Schema {
  return { 'application/problem+json': { schema: { $ref: `${PREFIX}Problem` } } }
}

/** The part of a document that operations share. */
export class Components {
  readonly schemas: Record<string, Schema> = { Problem: PROBLEM }
  readonly securitySchemes: Record<string, Schema> = {}

  /** The name of each component by what it says, so that a type which many routes mention is there once. */
  readonly #named = new Map<string, string>()

  /**
   * Makes a schema fit inside the document: its definitions become components, and so does it, if it refers to itself.
   * One that was declared with no name is called after the `place` where it is used.
   */
  embed(given: object | undefined, place: string): Schema {
    const { $schema: _dialect, $defs = {}, ...root } = (given ?? {}) as Schema
    const definitionOf = (key: string): Schema => (key === ROOT ? root : ($defs[key] ?? {}))
    const names = new Map<string, string>()

    const componentOf = (key: string): string => {
      if (names.has(key)) return names.get(key)!
      const declared = key === ROOT || key.startsWith('__') ? '' : key.replace(/-\d+$/, '').replace(/[^\w.-]/g, '_')
      const fingerprint = declared + fingerprintOf(key, definitionOf)
      const known = this.#named.get(fingerprint)
      const name = known ?? freeName(this.schemas, declared || place)
      names.set(key, name)
      if (known) return name
      this.#named.set(fingerprint, name)
      this.schemas[name] = {}
      this.schemas[name] = moved(definitionOf(key))
      return name
    }
    const moved = (part: Schema): Schema => withReferences(part, (key) => PREFIX + componentOf(key))

    const embedded = moved(root)
    return names.has(ROOT) ? { $ref: PREFIX + names.get(ROOT) } : embedded
  }

  /** What a reference points to, or the schema itself. */
  resolve(schema: Schema): Schema {
    const target = schema.$ref && this.schemas[schema.$ref.slice(PREFIX.length)]
    return target && target !== schema ? this.resolve(target) : schema
  }

  /** A schema's alternatives, with every reference followed. */
  readonly optionsOf = (schema: Schema): Schema[] => {
    const all = new Set([this.resolve(schema)])
    const leaves: Schema[] = []
    for (const one of all) {
      const options = optionsIn(one)
      if (options[0] === one) leaves.push(one)
      else for (const option of options) all.add(this.resolve(option))
    }
    return leaves
  }

  /** Adds a security scheme, once, and gives its name. */
  readonly addScheme = (scheme: Schema, wanted: string = scheme.scheme ?? scheme.type): string => {
    const known = Object.entries(this.securitySchemes).find(
      ([, other]) => JSON.stringify(other) === JSON.stringify(scheme),
    )
    const name = known?.[0] ?? freeName(this.securitySchemes, wanted)
    this.securitySchemes[name] = scheme
    return name
  }
}

/** A schema's alternatives, however they are written. */
export function optionsIn(schema: Schema): Schema[] {
  const listed = schema.anyOf ?? schema.oneOf
  if (listed) return listed.flatMap(optionsIn)
  const isList = Array.isArray(schema.type) && !schema['x-type']
  return isList ? schema.type.map((type: string) => ({ ...schema, type })) : [schema]
}

/** A copy of a schema, with each reference to one of its definitions replaced. */
export function withReferences(schema: Schema, replace: (key: string) => string): Schema {
  return JSON.parse(JSON.stringify(schema), (name, value: unknown) => {
    if (name !== '$ref' || typeof value !== 'string' || !value.startsWith('#') || value.startsWith(PREFIX)) return value
    const [, key = ROOT, rest] = /^#(?:\/\$defs\/([^/]+))?(.*)/.exec(value)!
    return replace(decodeURIComponent(key)) + rest
  })
}

/** What a definition says, with all that it refers to and whatever they are called. */
function fingerprintOf(first: string, definitionOf: (key: string) => Schema): string {
  const numbers = new Map([[first, 0]])
  const numberOf = (key: string): string => String(numbers.get(key) ?? numbers.set(key, numbers.size).get(key))
  const parts: Schema[] = []
  for (const key of numbers.keys()) parts.push(withReferences(definitionOf(key), numberOf))
  return JSON.stringify(parts)
}

/** Picks a name that is not taken, and notes it as taken. */
export function takeName(taken: Record<string, true>, wanted: string): string {
  const name = freeName(taken, wanted)
  taken[name] = true
  return name
}

/** The wanted name, or if that is taken, the same with a number after it. */
function freeName(taken: object, wanted: string): string {
  if (!Object.hasOwn(taken, wanted)) return wanted
  const counts = lastCounts.get(taken) ?? new Map<string, number>()
  let count = counts.get(wanted) ?? 2
  while (Object.hasOwn(taken, `${wanted}${count}`)) count++
  lastCounts.set(taken, counts.set(wanted, count))
  return `${wanted}${count}`
}

/** Where each search left off, so that thousands of one name do not take quadratic time. */
const lastCounts = new WeakMap<object, Map<string, number>>()
