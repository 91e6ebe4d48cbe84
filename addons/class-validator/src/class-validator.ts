import type * as Transformer from 'class-transformer'
import type * as Validator from 'class-validator'
import { checkOptions, ConversionError, requirePeer, type Issue, type Plan, type TypeConverter } from 'ingress'
import { describeClass } from './describe-class.ts'

const NAMES = `enableDebugMessages skipUndefinedProperties skipNullProperties skipMissingProperties whitelist forbidNonWhitelisted
  groups always strictGroups dismissDefaultMessages validationError forbidUnknownValues stopAtFirstError`
const RULES = Object.fromEntries(NAMES.split(/\s+/).map((name) => [name, 'any' as const]))
const PLAIN: unknown[] = [Object, Array, Date, Set, Map]

/** An addon that converts to classes with class-validator rules. Members with no rule are dropped, unless `whitelist` is false. */
export function classValidator(options: Validator.ValidatorOptions = {}): {
  typeConverters: TypeConverter[]
  onPlan(plan: Plan): void
} {
  const { getMetadataStorage, validate } = requirePeer<typeof Validator>('class-validator', import.meta.url, () => {
    try {
      return require('class-validator')
    } catch {
      return undefined
    }
  })
  const { plainToInstance } = requirePeer<typeof Transformer>('class-transformer', import.meta.url, () => {
    try {
      return require('class-transformer')
    } catch {
      return undefined
    }
  })

  const rulesOf = (type: unknown) =>
    typeof type === 'function' ? getMetadataStorage().getTargetValidationMetadatas(type, '', true, false) : []
  const typePredicate = (type: unknown): boolean => rulesOf(type).length > 0

  /**
   * A field that is declared with no value is there as undefined, and a spread would then erase a stored one. One that
   * was left at its default may hold a constant, which one request must not change for the next.
   */
  function settleUnsent(value: unknown, sent: any): void {
    if (Array.isArray(value)) return value.forEach((element, index) => settleUnsent(element, sent?.[index]))
    if (!typePredicate(value?.constructor)) return
    const fields = value as Record<string, unknown>
    for (const [key, member] of Object.entries(fields)) {
      if (member === undefined) delete fields[key]
      else if (sent?.[key] === undefined && typeof member === 'object' && needsCopy(member))
        fields[key] = structuredClone(member)
      else settleUnsent(member, sent?.[key])
    }
  }

  async function convert(value: unknown, type: new () => object): Promise<object> {
    if (typeof value !== 'object' || value === null || Array.isArray(value))
      throw new ConversionError('must be an object')
    const instance = plainToInstance(type, { ...value })
    const errors = await validate(instance, { whitelist: true, ...options })
    if (errors.length > 0) throw new ConversionError(errors.flatMap((error) => issuesOf(error, [])))
    settleUnsent(instance, value)
    return instance
  }
  return {
    onPlan: checkOptions('classValidator()', options, RULES),
    typeConverters: [{ typePredicate, convert, jsonSchema: (type) => describeClass(type, rulesOf) }],
  }
}

/** Whether a default is plain data with something in it that could change. */
function needsCopy(value: unknown): boolean {
  const parts = new Set<unknown>()
  return isPlainData(value, parts) && ![...parts].every(Object.isFrozen)
}

/** Whether `structuredClone` would copy a value faithfully, as it does not an instance of a class. */
function isPlainData(value: unknown, seen: Set<unknown>): boolean {
  if (typeof value === 'function' || typeof value === 'symbol') return false
  if (typeof value !== 'object' || value === null || seen.has(value)) return true
  seen.add(value)
  const parts = value instanceof Set || value instanceof Map ? [...value] : Object.values(value)
  return PLAIN.includes(value.constructor) && parts.every((part) => isPlainData(part, seen))
}

function issuesOf(
  { property, constraints = {}, children = [] }: Validator.ValidationError,
  parent: Issue['path'],
): Issue[] {
  const path = property === undefined ? parent : [...parent, /^\d+$/.test(property) ? Number(property) : property]
  const own = Object.values(constraints).map((text) => ({
    path,
    message: text.startsWith(`${property} `) ? text.slice(property.length + 1) : text,
  }))
  return [...own, ...children.flatMap((child) => issuesOf(child, path))]
}
