import type { Input } from '@ingress/binding/internal'
import { ConversionError } from '@ingress/convert'
import { presentOptionsOf, walk, type Layout, type Shape } from '@ingress/convert/internal'
import { HttpError, parseJson, UploadedFile, type Context } from '@ingress/http'
import { listName, mediaTypeOf, MIB, tooLarge } from '@ingress/http/internal'

type Fields = Record<string, unknown>

export function isForm({ requestState, requestBody }: Context): boolean {
  const kind = requestState.reader?.type?.kind
  return (kind === 'form' || kind === 'multipart') && typeof requestBody === 'object' && !Buffer.isBuffer(requestBody)
}

/**
 * Gives a form's fields as one input wants them. Of a multipart form, a part labelled as JSON is parsed where the input
 * has an object or a list, and a file stands among the fields where it has an `UploadedFile`.
 */
export function formReader(input: Input, layout: Layout): (context: Context) => Fields | Promise<Fields> {
  const name = input.name && listName(input.name)
  const fileMembers = fileMembersOf(input.shape, name)
  const wantsFile = (key: string): boolean => fileMembers.has(key.split('[', 1)[0])
  const wantsJson = (key: string): boolean => {
    const part = name === undefined ? layout.declares(key) && layout.part(key) : key === name && layout
    return Boolean(part && (part.hasParts || part.allows('any'))) && !wantsFile(key)
  }
  const parse = (text: string, key: string): unknown => {
    try {
      return parseJson(text)
    } catch (error) {
      if (!(error instanceof HttpError)) throw error
      const path = name === undefined ? [key] : []
      throw new ConversionError([{ path, message: error.message.replace('The body ', '') }])
    }
  }

  async function fromParts(context: Context, jsonFields: ReadonlySet<string>): Promise<Fields> {
    const fields = { ...(context.requestBody as Fields) }
    for (const key of [...jsonFields].filter(wantsJson)) {
      const text = fields[key] as string | string[]
      fields[key] = Array.isArray(text) ? text.map((one) => parse(one, key)) : parse(text, key)
    }
    // A browser's FormData can label only a Blob, which it sends as a file.
    const limit = context.requestState.match?.bodyOptions?.maxFieldBytes ?? MIB
    const added = new Map<string, unknown[]>()
    let bytes = 0
    for (const file of context.files) {
      const isJson = wantsJson(file.field) && mediaTypeOf(file.type, {}).kind === 'json'
      if (isJson && (bytes += file.size) > limit) throw tooLarge(`The form's JSON`, limit)
      if (!isJson && !wantsFile(file.field)) continue
      added.set(file.field, [...(added.get(file.field) ?? []), isJson ? parse(await file.text(), file.field) : file])
    }
    for (const [key, values] of added) {
      const all = Object.hasOwn(fields, key) ? [fields[key], ...values] : values
      fields[key] = all.length > 1 ? all : all[0]
    }
    return fields
  }

  return (context) => {
    const jsonFields = context.requestState.reader?.jsonFields
    return jsonFields ? fromParts(context, jsonFields) : (context.requestBody as Fields)
  }
}

function fileMembersOf(shape: Shape | undefined, name: string | undefined): Set<string> {
  const hasFile = (part: Shape): boolean =>
    [...walk(part)].some(([one]) => one.kind === 'class' && one.load?.() === UploadedFile)
  if (!shape || !hasFile(shape)) return new Set()
  if (name !== undefined) return new Set([name])
  const members = presentOptionsOf(shape).flatMap((option) => ('members' in option && option.members) || [])
  return new Set(members.filter((member) => hasFile(member.shape)).map((member) => member.name))
}
