import { optionsIn, withReferences, type Schema } from './components.ts'

/** How one alternative of an answer goes out. A redirect has its status after the word. */
export type Way =
  | 'nothing'
  | 'json'
  | 'text'
  | 'html'
  | 'events'
  | 'bytes'
  | 'blob'
  | 'file'
  | 'response'
  | 'unknown'
  | `redirect ${string}`

const WAYS_OF_CLASSES: [RegExp, Way][] = [
  [/^(Html|Reply view)$/, 'html'],
  [/^Reply file$/, 'file'],
  [/^(Reply|Response)$/, 'response'],
  [/^(Blob|File)$/, 'blob'],
  [/^(Buffer|ArrayBuffer|ArrayBufferView|DataView|\w+\d(Clamped)?Array)$/, 'bytes'],
  [/^(Readable|ReadStream|ReadableStream|Stream|PassThrough|Duplex|Transform|Async(Generator|Iterable\w*))$/, 'bytes'],
]
const MARKS = ['date', 'bigint', 'set', 'map', 'undefined', 'class']

/**
 * An answer's schema, split by how each part is sent. It takes the exact schema, since JSON Schema alone cannot tell a
 * `Date`, which is sent as JSON, from text in that format, which is sent bare. It gives plain ones.
 */
export function splitByWay(exact: Schema): Map<Way, Schema> {
  const { $defs = {}, 'x-quoted': quoted, ...root } = exact
  const targetOf = ({ $ref = '' }: Schema): Schema | undefined =>
    $defs[decodeURIComponent($ref.replace('#/$defs/', ''))]

  /** A union, or a named type, stays whole if all of it goes one way. */
  function partsOf(schema: Schema): [Way, Schema][] {
    const target = targetOf(schema)
    const options = target ? [target] : alternativesOf(schema)
    if (options[0] === schema) return waysOf(schema, quoted).map((way) => [way, schema])
    const parts = options.flatMap(partsOf)
    return new Set(parts.map(([way]) => way)).size === 1 ? [[parts[0][0], schema]] : parts
  }

  const parts = partsOf(root)
  const schemaOf = (way: Way): Schema => {
    const own = parts.filter((part) => part[0] === way).map((part) => part[1])
    if (own[0] === root) return { ...root, $defs }
    // The whole may refer to itself, and a part of it is no longer that whole.
    const part = { ...(own.length === 1 ? own[0] : { anyOf: own }), $defs: { ...$defs, __whole: root } }
    return withReferences(part, (key) => `#/$defs/${key === '#' ? '__whole' : encodeURIComponent(key)}`)
  }
  return new Map(parts.map(([way]) => [way, unmarked(schemaOf(way))]))
}

/** How a class that is known only by its name is sent. */
function wayOfClass({ title, 'x-events': events }: Schema): Way {
  if (events) return 'events'
  if (title.startsWith('Reply redirect ')) return title.replace('Reply ', '')
  return WAYS_OF_CLASSES.find(([names]) => names.test(title))?.[1] ?? 'json'
}

/** A union's options. Of a list of values, text is one option and the rest another. */
function alternativesOf(schema: Schema): Schema[] {
  const texts = schema.enum?.filter((value: unknown) => typeof value === 'string') ?? []
  if (texts.length === 0 || texts.length === schema.enum.length) return optionsIn(schema)
  return [{ type: 'string', enum: texts }, { enum: schema.enum.filter((value: unknown) => !texts.includes(value)) }]
}

function waysOf(schema: Schema, quoted: 'all' | 'some' | undefined): Way[] {
  const mark = schema['x-type']
  if (mark === 'class') return [wayOfClass(schema)]
  if (schema.type === 'null') return ['nothing']
  if (schema.format === 'binary') return ['bytes']
  if (MARKS.includes(mark)) return ['json']
  if (schema.type === 'string' || typeof (schema.const ?? schema.enum?.[0]) === 'string') {
    if (quoted === 'all') return ['json']
    return quoted ? ['text', 'json'] : ['text']
  }
  if (schema.not) return []
  return ['type', 'enum', 'const', 'properties', 'allOf', '$ref'].some((key) => key in schema) ? ['json'] : ['unknown']
}

function unmarked(schema: Schema): Schema {
  return JSON.parse(JSON.stringify(schema), (_key, value: Schema | null) => {
    if (!MARKS.includes(value?.['x-type'])) return value
    const { 'x-type': mark, 'x-key': _keys, 'x-events': _events, title, ...plain } = value!
    return mark === 'class' ? plain : { title, ...plain }
  })
}
