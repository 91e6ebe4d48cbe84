import type { ApiDescription } from 'ingress/openapi'
import { Names } from './names.ts'
import type { Schema } from './schema.ts'

const KEYWORDS =
  `abstract any as asserts async await bigint boolean break case catch class const continue debugger declare default
  delete do else enum export extends false finally for function global if implements import in infer instanceof interface is
  keyof let module namespace never new null number object of package private protected public readonly require return static
  string super switch symbol this throw true try type typeof undefined unique unknown var void while with yield`.split(
    /\s+/,
  )

const MARKED: Record<string, string> = { date: 'Date', bigint: 'bigint', undefined: 'undefined' }

/** Text from the app, as a comment that it cannot end. */
export function commentOf(text: string | undefined, indent: string): string {
  const lines = text?.replaceAll('*/', '*\\/').split(/\r\n|[\n\r\u2028\u2029]/) ?? []
  if (lines.length <= 1) return text ? `${indent}/** ${lines[0]} */\n` : ''
  return `${indent}/**\n${lines.map((line) => `${indent} * ${line}`.trimEnd()).join('\n')}\n${indent} */\n`
}

export function keyOf(name: string): string {
  return /^[a-z_$][\w$]*$/i.test(name) && name !== 'new' ? name : JSON.stringify(name)
}

/** Writes JSON Schemas as TypeScript types, and declares the named ones that it meets. */
export class TypeWriter {
  readonly declarations: string[] = []
  readonly #api: ApiDescription
  readonly #names = new Map<string, string>()
  readonly #taken: Names

  /** No type gets one of the `reserved` names. */
  constructor(api: ApiDescription, reserved: string[]) {
    this.#api = api
    this.#taken = new Names([...KEYWORDS, ...reserved])
  }

  write(given: Schema | boolean | undefined, indent: string): string {
    if (typeof given !== 'object') return given === false ? 'never' : 'unknown'
    if (given.$ref) return this.#named(given.$ref)
    if (given.allOf) return given.allOf.map((part: Schema) => `(${this.write(part, indent)})`).join(' & ')
    const options = this.#api.optionsIn(given)
    if (options[0] !== given) return [...new Set(options.map((one) => this.write(one, indent)))].join(' | ') || 'never'

    const mark = given['x-type']
    const values: unknown[] | undefined = 'const' in given ? [given.const] : given.enum
    if (values)
      return (
        values.map((one) => (mark === 'bigint' ? `${BigInt(one as string)}n` : JSON.stringify(one))).join(' | ') ||
        'never'
      )
    if (mark && Object.hasOwn(MARKED, mark)) return MARKED[mark]
    if (mark === 'set') return `Set<${this.write(given.items, indent)}>`
    if (mark === 'map')
      return `Map<${this.write(given['x-key'], indent)}, ${this.write(given.additionalProperties, indent)}>`
    if (given.format === 'binary') return 'Blob'
    if (given.type === 'array') return this.#list(given, indent)
    if (given.type === 'object' || given.properties) return this.#object(given, indent)
    if (given.type === 'integer') return 'number'
    if (['string', 'number', 'boolean', 'null'].includes(given.type)) return given.type
    return given.not ? 'never' : 'unknown'
  }

  #list({ items, prefixItems, minItems = 0, maxItems }: Schema, indent: string): string {
    const grouped = (schema: Schema): string => this.write(schema, indent).replace(/^[^]*[|&][^]*$/, '($&)')
    if (!prefixItems) return maxItems === 0 ? '[]' : `${grouped(items)}[]`
    const required = minItems || (maxItems === undefined ? prefixItems.length : 0)
    const fixed = prefixItems.map((item: Schema, at: number) => grouped(item) + (at < required ? '' : '?'))
    return `[${[...fixed, ...(items ? [`...${grouped(items)}[]`] : [])].join(', ')}]`
  }

  #object({ properties = {}, required = [], additionalProperties }: Schema, indent: string): string {
    const inner = `${indent}  `
    const members = Object.entries<Schema>(properties).map(
      ([name, member]) =>
        `${commentOf(member.description, inner)}${inner}${keyOf(name)}${required.includes(name) ? '' : '?'}: ${this.write(member, inner)}\n`,
    )
    const own = members.length > 0 ? [`{\n${members.join('')}${indent}}`] : []
    const hasOthers = additionalProperties || own.length === 0
    return [...own, ...(hasOthers ? [`{ [key: string]: ${this.write(additionalProperties, indent)} }`] : [])].join(
      ' & ',
    )
  }

  #named(reference: string): string {
    if (this.#names.has(reference)) return this.#names.get(reference)!
    const component = reference.split('/').at(-1)!
    const schema = this.#api.schemas[component]
    if (!schema) return 'unknown'
    const name = this.#taken.take(component.replace(/\W/g, '_').replace(/^\d/, '_$&'))
    this.#names.set(reference, name)
    const text = this.write(schema, '')
    const isInterface =
      schema.properties && !schema.additionalProperties && !schema.anyOf && !schema.oneOf && !schema.allOf
    this.declarations.push(
      `${commentOf(schema.description, '')}export ${isInterface ? `interface ${name}` : `type ${name} =`} ${text}`,
    )
    return name
  }
}
