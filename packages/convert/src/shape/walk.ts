import { indexesOf, isList, membersOf, type Shape } from './shape.ts'

/** Every shape in one, once, each with a path to it such as `lines[].price`. `enters` can keep the walk out of one. */
export function* walk(root: Shape, enters: (shape: Shape) => boolean = () => true): Generator<[Shape, string]> {
  const paths = new Map([[root, '']])
  for (const [shape, path] of paths) {
    yield [shape, path]
    if (!enters(shape)) continue
    for (const [part, step] of partsOf(shape)) if (!paths.has(part)) paths.set(part, (path + step).replace(/^\./, ''))
  }
}

/** The shapes right inside one, each with its step of a path. */
export function partsOf(shape: Shape): [Shape, string][] {
  if (shape.kind === 'union') return shape.options.map((option) => [option, ''])
  if (shape.kind === 'tuple') {
    const parts = [...shape.elements, ...(shape.rest ? [shape.rest] : []), ...(shape.last ?? [])]
    return parts.map((part, index) => [part, index < shape.elements.length ? `[${index}]` : '[]'])
  }
  if (isList(shape)) return [[shape.element, '[]']]
  const parts = membersOf(shape).map((member): [Shape, string] => [member.shape, `.${member.name}`])
  for (const { key, value } of indexesOf(shape)) parts.push([key, '[key]'], [value, '[key]'])
  return parts
}

/** Makes a function of a shape run once for each, though shapes refer to themselves. */
export function perShape<F extends (...args: any[]) => unknown>(make: (shape: Shape) => F): (shape: Shape) => F {
  const made = new WeakMap<Shape, F>()
  return (shape) => {
    if (!made.has(shape)) {
      let finished: F
      made.set(shape, ((value, state) => finished(value, state)) as F)
      finished = make(shape)
      made.set(shape, finished)
    }
    return made.get(shape)!
  }
}
