import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import { Int, oneOf } from '../index.ts'
import { converterForShape, layoutOf, nestFields, shapeOfType, type Shape } from '../internal.ts'

class Slug {
  static convert = String
}

class Tags {
  static takesList = true
  static convert = String
}

class Point {
  static jsonSchema = { type: 'object', properties: { x: { type: 'number' } } }
  static convert = Object
}

describe('the layout of a type that is given as a value', () => {
  it.each([
    ['String', String, { keepsBlank: true, takesList: false, hasParts: false }],
    ['Int', Int, { keepsBlank: false, takesList: false, hasParts: false }],
    ['oneOf', oneOf('', 'a'), { keepsBlank: false, takesList: false, hasParts: false }],
    ['a class that converts', Slug, { keepsBlank: false, takesList: false, hasParts: false }],
    ['a class that takes a list', Tags, { keepsBlank: false, takesList: true, hasParts: false }],
    ['a class that wants an object', Point, { keepsBlank: false, takesList: false, hasParts: true }],
    ['a list', [Slug], { keepsBlank: false, takesList: true, hasParts: true }],
    ['a schema of text', z.uuid(), { keepsBlank: true, takesList: false, hasParts: false }],
    ['a schema of a list', z.array(z.string()), { keepsBlank: false, takesList: true, hasParts: true }],
  ])('says what %s does with blanks, repeats and brackets', (_name, type, expected) => {
    expect(layoutOf(shapeOfType(type)!)).toMatchObject(expected)
  })

  it("nests a query by a schema's members, whatever converters the app has for scalars", () => {
    const schema = z.object({ tags: z.array(z.string()), note: z.string(), id: z.uuid().optional() })
    const layout = layoutOf(shapeOfType(schema)!, [{ type: String, convert: String, jsonSchema: { type: 'array' } }])
    expect(nestFields({ tags: 'a', note: '', id: '' }, layout)).toEqual({ tags: ['a'], note: '' })
  })
})

it('has no shape for a type that nothing converts to', () => {
  for (const type of [undefined, Object, class Plain {}, [], [Int, Int], [Object]]) {
    expect(shapeOfType(type)).toBeUndefined()
  }
})

it('gives every plain scalar of a kind the same conversion and layout', () => {
  const optional: Shape = { kind: 'union', options: [{ kind: 'int' }, { kind: 'undefined' }] }
  expect(converterForShape(optional).convert).toBe(converterForShape(shapeOfType(Int)!).convert)
  expect(layoutOf(optional)).toBe(layoutOf({ kind: 'int' }))
})
