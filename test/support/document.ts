import { Validator } from '@seriousme/openapi-schema-validator'
import { openapiDocument } from 'ingress/openapi'
import { expect } from 'vitest'

/** An app's OpenAPI document, which must be valid. */
export async function validDocument(app) {
  const document = openapiDocument(app)
  const validator = new Validator()
  expect(await validator.validate(structuredClone(document))).toEqual({ valid: true })
  validator.resolveRefs()
  return document
}

/** An operation's media types by status. */
export function mediaTypesOf({ responses }) {
  return Object.fromEntries(
    Object.entries(responses).map(([status, { content = {} }]) => [status, Object.keys(content)]),
  )
}

/** Whether an operation lists the status and the media type of an answer. */
export function lists(operation, { status, headers }) {
  const all = mediaTypesOf(operation)
  const types = all[status] ?? all[`${Math.floor(status / 100)}XX`]
  const sent = headers['content-type']?.split(';')[0]
  return types !== undefined && (types.length === 0 ? !sent : types.includes(sent) || types.includes('*/*'))
}
