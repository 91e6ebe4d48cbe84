import { Readable } from 'node:stream'
import { UploadedFile, type ParameterInfo, type RouteInfo } from 'ingress'
import type { Components, Schema } from './components.ts'
import type { DocOptions } from './doc.ts'
import type { Template } from './paths.ts'
import { answersOf, documentedOf, refusalsOf } from './responses.ts'
import { placeIn } from './routes.ts'
import { membersOf, styled, styleOfField } from './styles.ts'

const FORM = 'application/x-www-form-urlencoded'
const BINARY = { type: 'string', format: 'binary' }
export const RAW_TYPES: unknown[] = [Buffer, Uint8Array, Readable, UploadedFile]

/** An annotation that has something to add to its route's operation, as the auth ones do. */
interface Describer {
  describeOperation(operation: object, route: RouteInfo, addScheme: (scheme: object) => string): void
}

/** Those of a route's annotations that describe themselves, and the classes that they need, as `@Guard` does its guard. */
export function describersOf(route: RouteInfo): Describer[] {
  const annotations: any[] = [...route.outerAnnotations(), ...route.annotations]
  const all = annotations.flatMap((one) => [one, ...(Array.isArray(one?.requires) ? one.requires : [])])
  return all.filter((one) => typeof one?.describeOperation === 'function')
}

export function operationOf(
  route: RouteInfo,
  template: Template,
  doc: DocOptions,
  components: Components,
  describers = describersOf(route),
): Schema {
  const [firstLine, ...otherLines] = route.doc?.text?.split('\n') ?? []
  const {
    summary = firstLine,
    description = otherLines.join('\n').trim() || undefined,
    deprecated = route.doc?.deprecated || undefined,
    tags = route.controller && [route.controller.name],
  } = doc
  const parameters = parametersOf(route, template, components)
  const responses = { ...refusalsOf(route), ...answersOf(route, doc, components) }

  const operation = {
    summary,
    description,
    deprecated,
    tags,
    parameters,
    requestBody: bodyOf(route, components),
    responses,
  }
  for (const describer of describers)
    describer.describeOperation(operation, route, (scheme) => components.addScheme(scheme))
  Object.assign(responses, documentedOf(route, doc, responses, components))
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
    const schema = components.embed(parameter.jsonSchema(), placeIn(route, name ?? parameter.in))
    if (name !== undefined) {
      add(parameter.in, name, { required, description, ...styled(parameter, schema, components) })
      continue
    }
    for (const member of membersOf(schema, components)) {
      add(parameter.in, member.name, {
        required: member.required,
        description: member.schema.description,
        ...styled(parameter, member.schema, components),
      })
    }
  }
  return [...byKey.values()]
}

function bodyOf(route: RouteInfo, components: Components): Schema | undefined {
  const bound = route.parameters.filter((parameter) => parameter.in === 'body' || parameter.in === 'file')
  if (bound.length === 0) return undefined
  const fields = bound.filter(({ name }) => name !== undefined)
  const whole = bound.find(
    (parameter) => parameter.in === 'body' && parameter.name === undefined && !RAW_TYPES.includes(parameter.type),
  )

  const embed = (parameter: ParameterInfo): Schema =>
    components.embed(parameter.jsonSchema(), placeIn(route, parameter.name ?? 'body'))
  const schemaOf = (parameter: ParameterInfo): Schema => {
    if (parameter.in === 'file') return Array.isArray(parameter.type) ? { type: 'array', items: BINARY } : BINARY
    return { ...embed(parameter), description: parameter.description }
  }
  const ofFields = {
    type: 'object',
    properties: Object.fromEntries(fields.map((field) => [field.name, schemaOf(field)])),
    required: fields.filter(({ required }) => required).map(({ name }) => name),
  }
  const ofWhole = whole && embed(whole)
  let schema: Schema = ofFields
  if (ofWhole) schema = fields.length > 0 ? { allOf: [ofWhole, ofFields] } : ofWhole

  let types = ['application/json']
  const hasFile = bound.some(
    (one) =>
      one.in === 'file' || (one === whole && JSON.stringify(one.jsonSchema() ?? {}).includes('"format":"binary"')),
  )
  if (hasFile) types = ['multipart/form-data']
  else if (fields.length > 0) types.push(FORM)
  else if (whole?.type === String) types.unshift('text/plain')
  else if (!whole) [types, schema] = [['application/octet-stream'], BINARY]

  const styles = [...membersOf(ofWhole ?? {}, components), ...membersOf(ofFields, components)].flatMap((member) => {
    const separator = fields.find(({ name }) => name === member.name)?.separator
    const style = styleOfField(separator, member.schema, components)
    return style ? [[member.name, style]] : []
  })
  const encoding = styles.length > 0 ? Object.fromEntries(styles) : undefined

  return {
    description: whole?.description,
    required: bound.some(({ required }) => required),
    content: Object.fromEntries(
      (route.accepts ?? types).map((type) => [type, type === FORM ? { schema, encoding } : { schema }]),
    ),
  }
}
