import { ConversionError } from '@ingress/convert'
import { pending } from '@ingress/core/internal'
import type { Context } from '@ingress/http'
import { listName, queryOf } from '@ingress/http/internal'
import type { InputDefinition } from './definition.ts'

type Read = (context: Context) => unknown

/** A function that gives an input's raw value: undefined if it is absent, an array if it was given several times. */
export function readerOf(input: InputDefinition, type: unknown): Read {
  const { name } = input
  switch (input.in) {
    case 'path':
      return name === undefined ? (context) => context.params : (context) => context.pathValue(name)
    case 'query':
      return name === undefined ? (context) => context.query : queryReader(listName(name), type === Boolean)
    case 'header':
      return name === undefined ? (context) => context.req.headers : headerReader(name.toLowerCase())
    case 'cookie':
      return name === undefined ? (context) => context.cookies : (context) => context.cookies[name]
    case 'body':
      return name === undefined ? (context) => context.requestBody : fieldReader(listName(name))
    case 'file':
      return fileReader(name && listName(name), Array.isArray(type))
    case 'custom':
      return name === undefined ? input.extract! : memberReader(input.extract!, name)
  }
}

function queryReader(name: string, isFlag: boolean): Read {
  if (!isFlag) return (context) => context.queryValue(name)
  // `?flag` is true and `?flag=` is blank, and only the URL itself tells them apart.
  const isBare = (pair: string): boolean =>
    !pair.includes('=') && decodeURIComponent(pair.replaceAll('+', ' ')) === name
  return (context) => {
    const value = context.queryValue(name)
    return value === '' && queryOf(context.req.url!).split('&').some(isBare) ? true : value
  }
}

function headerReader(name: string): Read {
  return ({ req }) => {
    const value = Object.hasOwn(req.headers, name) ? req.headers[name] : undefined
    // Node joins a repeated header, or keeps only the first, so the raw list has to say.
    let count = 0
    for (let index = 0; value !== undefined && index < req.rawHeaders.length; index += 2) {
      const sent = req.rawHeaders[index]
      if (sent.length === name.length && sent.toLowerCase() === name) count++
    }
    return count > 1 ? req.headersDistinct[name] : value
  }
}

function fieldReader(name: string): Read {
  return ({ requestBody: body }) => {
    if (body === undefined) return undefined
    if (typeof body !== 'object' || body === null || Array.isArray(body)) {
      throw new ConversionError('cannot be read, as the body is not an object or a form')
    }
    return Object.hasOwn(body, name) ? (body as Record<string, unknown>)[name] : undefined
  }
}

function fileReader(name: string | undefined, isList: boolean): Read {
  return (context) => {
    const files = context.files.filter(({ field }) => name === undefined || field === name)
    if (isList) return files.length > 0 || name === undefined ? files : undefined
    if (files.length > 1) throw new ConversionError(`must be one file, got ${files.length}`)
    return files[0]
  }
}

function memberReader(extract: Read, name: string): Read {
  const member = (whole: unknown): unknown => (whole as Record<string, unknown> | undefined)?.[name]
  return (context) => {
    const whole = extract(context)
    return pending(whole)?.then(member) ?? member(whole)
  }
}
