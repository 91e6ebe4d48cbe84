export type JsonSchema = Record<string, any>

/** A value as it is sent to the app, or as the app sends it. */
export type Side = 'input' | 'output'

const PREFIX = '#/$defs/'

/** A definition whose name begins with two underscores has none that its author gave it, as with zod's `__schema0`. */
export const NAMELESS = '__schema'

/** What a converter that does not describe itself is taken to want. It may still be given anything. */
export const ASSUMED_TEXT: JsonSchema = Object.freeze({ type: 'string' })

/** The `$defs` of one JSON Schema that is being put together. */
export class Definitions {
  readonly #byName: Record<string, JsonSchema> = Object.create(null)

  /** Defines a schema under a free name like the wanted one. `describe` is given the reference, so it can recur. */
  define(wanted: string, describe: (reference: JsonSchema) => JsonSchema): JsonSchema {
    const name = this.#reserve(wanted)
    const reference = { $ref: PREFIX + name }
    this.#byName[name] = describe(reference)
    return reference
  }

  /** Makes a schema that stands alone a part of this one: its own definitions move here, and its references follow. */
  absorb(given: JsonSchema, rootName = NAMELESS): JsonSchema {
    if (given === ASSUMED_TEXT) return given
    const { $schema: _dialect, $defs = {}, ...root } = given
    const wanted = (name: string): string => (name.startsWith('__') ? `${rootName}_part` : name)
    const names = new Map(Object.keys($defs).map((name) => [name, this.#reserve(wanted(name))]))
    let ownName: string | undefined
    const move = (part: unknown): any => {
      if (Array.isArray(part)) return part.map(move)
      if (part?.constructor !== Object) return part
      const moved = Object.fromEntries(Object.entries(part).map(([key, value]) => [key, move(value)]))
      const [, definition, rest] = /^#(?:\/\$defs\/([^/]+)|(?!\/components\/))(.*)/.exec(String(moved.$ref)) ?? []
      if (rest === undefined) return moved
      const name = definition ? names.get(decodeURIComponent(definition)) : (ownName ??= this.#reserve(rootName))
      return { ...moved, $ref: PREFIX + name + rest }
    }
    for (const [name, moved] of names) this.#byName[moved] = move($defs[name])
    const moved = move(root)
    if (ownName === undefined) return moved
    this.#byName[ownName] = moved
    return { $ref: PREFIX + ownName }
  }

  /** The whole schema. */
  around(root: JsonSchema): JsonSchema {
    return Object.keys(this.#byName).length > 0 ? { ...root, $defs: { ...this.#byName } } : root
  }

  /** Types of one name get `Book` and `Book-2`, so that a document which gathers many schemas can tell the name. */
  #reserve(wanted: string): string {
    const base = wanted.replace(/-\d+$/, '').replace(/[^\w.-]+/g, '_') || NAMELESS
    let name = base
    for (let count = 2; name in this.#byName; count++) name = `${base}-${count}`
    this.#byName[name] = {}
    return name
  }
}

/** What a reference inside a schema points to. */
export function follow(reference: string, root: JsonSchema): JsonSchema {
  const steps = reference.split('/').slice(1)
  return steps.reduce((part, step) => part?.[decodeURIComponent(step)], root) ?? {}
}
