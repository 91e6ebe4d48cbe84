import { Readable } from 'node:stream'
import { UploadedFile, type ParameterInfo, type RouteInfo } from 'ingress'
import { problemContent, type Components, type Schema } from './components.ts'
import type { DocOptions } from './doc.ts'
import type { Template } from './paths.ts'
import { documentedOf, successesOf } from './responses.ts'

const BINARY = { type: 'string', format: 'binary' }
export const RAW_TYPES: unknown[] = [Buffer, Uint8Array, Readable, UploadedFile]

/** An annotation that has something to add to its route's operation, as the auth ones do. */
interface Describer {
  describeOperation?(operation: object, route: RouteInfo, addScheme: (scheme: object) => string): void
}

export function operationOf(route: RouteInfo, template: Template, doc: DocOptions, components: Components): Schema {
  const [firstLine, ...otherLines] = route.doc?.text?.split('\n') ?? []
  const {
    summary = firstLine,
    description = otherLines.join('\n').trim() || undefined,
    deprecated = route.doc?.deprecated || undefined,
    tags = route.controller && [route.controller.name],
  } = doc
  const parameters = parametersOf(route, template, components)
  const responses = successesOf(route, doc, components)
  if (route.parameters.length > 0) responses[400] = { description: 'The input is not valid', content: problemContent() }

  const operation = {
    summary,
    description,
    deprecated,
    tags,
    parameters: parameters.length > 0 ? parameters : undefined,
    requestBody: bodyOf(route, components),
    responses,
  }
  for (const annotation of [...route.outerAnnotations(), ...route.annotations] as Describer[])
    annotation.describeOperation?.(operation, route, components.addScheme)
  Object.assign(responses, documentedOf(doc, components))
  return operation
}

function parametersOf(route: RouteInfo, { names }: Template, components: Components): Schema[] {
  const byKey = new Map<string, Schema>()
  const add = (source: string, name: string, rest: Schema): void => {
    if (source !== 'path') byKey.set(`${source} ${name}`, { name, in: source, ...rest })
    else if (names.has(name)) byKey.set(`path ${name}`, { name: names.get(name), in: source, ...rest, required: true })
  }

  for (const name of names.keys()) add('path', name, { schema: { type: 'string' } })
  for (const parameter of route.parameters) {
    if (!['path', 'query', 'header', 'cookie'].includes(parameter.in)) continue
    const { name, required, description } = parameter
    const schema = components.embed(parameter.jsonSchema())
    if (name !== undefined) {
      add(parameter.in, name, { required, description, schema, ...styleOf(parameter, components.resolve(schema)) })
      continue
    }
    const whole = components.resolve(schema)
    const options: Schema[] = whole.anyOf?.map((option: Schema) => components.resolve(option)) ?? [whole]
    for (const [key, property] of options.flatMap(({ properties = {} }) => Object.entries<Schema>(properties))) {
      const all = options.flatMap(({ properties }) => properties?.[key] ?? [])
      add(parameter.in, key, {
        required: options.every((option) => option.required?.includes(key)),
        description: property.description,
        schema: all.length > 1 ? { anyOf: all } : property,
        ...styleOf(parameter, components.resolve(property)),
      })
    }
  }
  return [...byKey.values()]
}

function styleOf({ in: source, separator }: ParameterInfo, schema: Schema): Schema {
  if (source === 'query' && schema.type === 'object') return { style: 'deepObject', explode: true }
  const style = { ',': 'form', ' ': 'spaceDelimited', '|': 'pipeDelimited' }[separator ?? '']
  return source === 'query' && style ? { style, explode: false } : {}
}

function bodyOf(route: RouteInfo, components: Components): Schema | undefined {
  const bound = route.parameters.filter((parameter) => parameter.in === 'body' || parameter.in === 'file')
  if (bound.length === 0) return undefined
  const fields = bound.filter(({ name }) => name !== undefined)
  const whole = bound.find(
    (parameter) => parameter.in === 'body' && parameter.name === undefined && !RAW_TYPES.includes(parameter.type),
  )

  const schemaOf = (parameter: ParameterInfo): Schema => {
    if (parameter.in === 'file') return Array.isArray(parameter.type) ? { type: 'array', items: BINARY } : BINARY
    return { ...components.embed(parameter.jsonSchema()), description: parameter.description }
  }
  const ofFields = {
    type: 'object',
    properties: Object.fromEntries(fields.map((field) => [field.name, schemaOf(field)])),
    required: fields.filter(({ required }) => required).map(({ name }) => name),
  }
  let schema: Schema = ofFields
  if (whole) {
    const ofWhole = components.embed(whole.jsonSchema())
    schema = fields.length > 0 ? { allOf: [ofWhole, ofFields] } : ofWhole
  }

  let types = ['application/json']
  const hasFile = bound.some(
    (one) =>
      one.in === 'file' || (one === whole && JSON.stringify(one.jsonSchema() ?? {}).includes('"format":"binary"')),
  )
  if (hasFile) types = ['multipart/form-data']
  else if (fields.length > 0) types.push('application/x-www-form-urlencoded')
  else if (whole?.type === String) types.unshift('text/plain')
  else if (!whole) [types, schema] = [['application/octet-stream'], BINARY]

  return {
    description: whole?.description,
    required: bound.some(({ required }) => required),
    content: Object.fromEntries((route.accepts ?? types).map((type) => [type, { schema }])),
  }
}
