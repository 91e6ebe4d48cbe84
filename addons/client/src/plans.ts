import type { ApiDescription } from 'ingress/openapi'
import type { Plan } from './runtime/types.ts'
import type { Schema } from './schema.ts'

const CHANGED_BY_JSON = ['date', 'bigint', 'set', 'map']

/** Writes JSON Schemas as the plans by which a client turns JSON back into the declared types. */
export class PlanWriter {
  readonly named: Plan[] = []
  readonly #api: ApiDescription
  readonly #numbers = new Map<string, number>()

  constructor(api: ApiDescription) {
    this.#api = api
  }

  /** Whether a schema, or any part of it, passes a test. */
  some(schema: unknown, test: (part: Schema) => boolean, seen = new Set<unknown>()): boolean {
    if (typeof schema !== 'object' || schema === null || seen.has(schema)) return false
    seen.add(schema)
    const { $ref } = schema as Schema
    const target = typeof $ref === 'string' && this.#api.resolve(schema)
    return test(schema) || [target, ...Object.values(schema)].some((part) => this.some(part, test, seen))
  }

  /** Whether JSON alone does not give the type. */
  isNeeded(schema: Schema): boolean {
    return this.some(schema, (part) => CHANGED_BY_JSON.includes(part['x-type']))
  }

  write(schema: Schema | boolean | undefined): Plan {
    if (typeof schema !== 'object') return 'any'
    if (schema.$ref) return this.#number(schema)
    const options = this.#api.optionsIn(schema)
    // Text that could be either is left as text.
    const plainFirst = (a: Schema, b: Schema): number => Number(this.isNeeded(a)) - Number(this.isNeeded(b))
    if (options[0] !== schema) return { options: options.toSorted(plainFirst).map((one) => this.write(one)) }

    const mark = schema['x-type']
    if (mark === 'date' || mark === 'bigint') return mark
    if (schema.enum || 'const' in schema) return { among: schema.enum ?? [schema.const] }
    if (schema.type === 'array') {
      const items = (schema.prefixItems ?? []).map((item: Schema) => this.write(item))
      return { items, rest: this.write(schema.items), isSet: mark === 'set' || undefined }
    }
    if (schema.type !== 'object') return schema.type === 'integer' ? 'number' : (schema.type ?? 'any')
    return {
      members: Object.entries<Schema>(schema.properties ?? {}).map(([name, member]) => [name, this.write(member)]),
      required: schema.required ?? [],
      others: schema.additionalProperties ? this.write(schema.additionalProperties) : undefined,
      mapKey: mark === 'map' ? this.write(schema['x-key']) : undefined,
    }
  }

  #number(reference: Schema): Plan {
    if (!this.#numbers.has(reference.$ref)) {
      const number = this.named.push('any') - 1
      const target = this.#api.resolve(reference)
      this.#numbers.set(reference.$ref, number)
      if (!target.$ref) this.named[number] = this.write(target)
    }
    return this.#numbers.get(reference.$ref)!
  }
}
