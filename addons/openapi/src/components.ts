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

/** The part of a document that operations share. */
export class Components {
  readonly schemas: Record<string, Schema> = { Problem: PROBLEM }
  readonly securitySchemes: Record<string, object> = {}

  /** Makes a schema fit inside the document. Its references point into itself, so one that has any becomes a component. */
  embed(given: object | undefined): Schema {
    const { $schema: dialect, ...schema } = (given ?? {}) as Schema
    if (schema.type === 'array' && (schema.items?.$schema || schema.items?.items) && !dialect)
      return { ...schema, items: this.embed(schema.items) }
    if (!JSON.stringify(schema).includes('"$ref":"#')) return schema

    const { $defs = {}, ...root } = schema
    const base = freeName(this.schemas, 'Schema')
    const nameOf = (definition: string): string => `${base}.${definition.replace(/[^\w.-]/g, '_')}`
    const moved = (part: unknown): Schema =>
      JSON.parse(JSON.stringify(part), (key, value: unknown) => {
        if (key !== '$ref' || typeof value !== 'string' || !value.startsWith('#') || value.startsWith(PREFIX))
          return value
        const [, definition, rest] = /^#(?:\/\$defs\/([^/]+))?(.*)/.exec(value)!
        return `${PREFIX}${definition ? nameOf(decodeURIComponent(definition)) : base}${rest}`
      })
    this.schemas[base] = moved(root)
    for (const [name, definition] of Object.entries($defs)) this.schemas[nameOf(name)] = moved(definition)
    return { $ref: PREFIX + base }
  }

  /** What a reference points to, or the schema itself. */
  resolve(schema: Schema): Schema {
    const target = schema.$ref && this.schemas[schema.$ref.slice(PREFIX.length)]
    return target && target !== schema ? this.resolve(target) : schema
  }

  /** Adds a security scheme, once, and gives its name. */
  readonly addScheme = (scheme: Schema): string => {
    const known = Object.entries(this.securitySchemes).find(
      ([, other]) => JSON.stringify(other) === JSON.stringify(scheme),
    )
    const name = known?.[0] ?? freeName(this.securitySchemes, scheme.scheme ?? scheme.type)
    this.securitySchemes[name] = scheme
    return name
  }
}

export function freeName(taken: object, wanted: string): string {
  let name = wanted
  for (let count = 2; Object.hasOwn(taken, name); count++) name = `${wanted}${count}`
  return name
}
