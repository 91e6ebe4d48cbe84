import type * as Validator from 'class-validator'

type Schema = Record<string, unknown>
type Rule = ReturnType<Validator.MetadataStorage['getTargetValidationMetadatas']>[number]

const text = (format?: string): Schema => ({ type: 'string', ...(format && { format }) })

/** What each rule says in JSON Schema, given its arguments. A rule that is not here is checked, but not described. */
const KEYWORDS: Record<string, (...args: any[]) => Schema> = {
  isString: () => text(),
  isEmail: () => text('email'),
  isUuid: () => text('uuid'),
  isUrl: () => text(),
  isInt: () => ({ type: 'integer' }),
  isNumber: () => ({ type: 'number' }),
  isBoolean: () => ({ type: 'boolean' }),
  isArray: () => ({ type: 'array' }),
  isIn: (values) => ({ enum: values }),
  isEnum: (_enumeration, values) => (values ? { enum: values } : {}),
  min: (minimum) => ({ minimum }),
  max: (maximum) => ({ maximum }),
  isPositive: () => ({ exclusiveMinimum: 0 }),
  minLength: (minLength) => ({ minLength }),
  maxLength: (maxLength) => ({ maxLength }),
  isLength: (minLength, maxLength) => ({ minLength, maxLength }),
  arrayMinSize: (minItems) => ({ minItems }),
  arrayMaxSize: (maxItems) => ({ maxItems }),
  matches: (pattern) => (pattern instanceof RegExp && /^u?$/.test(pattern.flags) ? { pattern: pattern.source } : {}),
}

const EMITTED = new Map<unknown, Schema>([
  [String, text()],
  [Number, { type: 'number' }],
  [Boolean, { type: 'boolean' }],
  [Date, text('date-time')],
  [Array, { type: 'array' }],
])

/** A class as JSON Schema, from its rules and the types that the compiler emitted for its fields. */
export function describeClass(type: Function, rulesOf: (type: unknown) => Rule[], outer: Function[] = []): Schema {
  if (outer.includes(type)) return { type: 'object' }
  const properties: Record<string, Schema> = {}
  const required: string[] = []
  const all = rulesOf(type)

  for (const name of new Set(all.map(({ propertyName }) => propertyName))) {
    const rules = all.filter(({ propertyName }) => propertyName === name)
    const keywordsOf = (each: boolean): Schema[] =>
      rules
        .filter((rule) => Boolean(rule.each) === each)
        .map((rule) => KEYWORDS[rule.name!]?.(...(rule.constraints ?? [])) ?? {})
    const emitted: Function = Reflect.getMetadata('design:type', type.prototype, name)
    const declared =
      rulesOf(emitted).length > 0 ? describeClass(emitted, rulesOf, [...outer, type]) : EMITTED.get(emitted)
    const items: Schema = Object.assign({}, ...keywordsOf(true))
    properties[name] = Object.assign(
      {},
      declared,
      ...keywordsOf(false),
      Object.keys(items).length > 0 && { type: 'array', items },
    )
    if (!rules.some((rule) => rule.type === 'conditionalValidation')) required.push(name)
  }
  return { type: 'object', properties, ...(required.length > 0 && { required }) }
}
