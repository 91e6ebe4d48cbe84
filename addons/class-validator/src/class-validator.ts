import type * as Transformer from 'class-transformer'
import type * as Validator from 'class-validator'
import { ConversionError, requirePeer, type Issue, type TypeConverter } from 'ingress'

/** An addon that converts to classes with class-validator rules. Members with no rule are dropped, unless `whitelist` is false. */
export function classValidator(options: Validator.ValidatorOptions = {}): { typeConverters: TypeConverter[] } {
  const { getMetadataStorage, validate } = requirePeer<typeof Validator>('class-validator', import.meta.url)
  const { plainToInstance } = requirePeer<typeof Transformer>('class-transformer', import.meta.url)

  const typePredicate = (type: unknown): boolean =>
    typeof type === 'function' && getMetadataStorage().getTargetValidationMetadatas(type, '', true, false).length > 0

  async function convert(value: unknown, type: new () => object): Promise<object> {
    if (typeof value !== 'object' || value === null || Array.isArray(value))
      throw new ConversionError('must be an object')
    const instance = plainToInstance(type, { ...value })
    const errors = await validate(instance, { whitelist: true, ...options })
    if (errors.length > 0) throw new ConversionError(errors.flatMap((error) => issuesOf(error, [])))
    return instance
  }
  return { typeConverters: [{ typePredicate, convert }] }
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
