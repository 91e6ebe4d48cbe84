import { decodeSegment } from '@ingress/http/internal'
import type { Pattern, Segment } from './path-pattern.ts'

type Branch<T, Kind> = Extract<Segment, { kind: Kind }> & { node: Node<T> }

const NO_BRANCHES: never[] = []

class Node<T> {
  readonly routes = new Map<string, T>()
  fixed: Map<string, Node<T>> | undefined = undefined
  mixed: Branch<T, 'mixed'>[] | undefined = undefined
  param: Node<T> | undefined = undefined
  rest: Branch<T, 'rest'>[] | undefined = undefined

  routeFor(method: string): T | undefined {
    const own = this.routes.get(method) ?? (method === 'HEAD' ? this.routes.get('GET') : undefined)
    return own ?? (method === 'UPGRADE' ? undefined : this.routes.get('ALL'))
  }

  child(segment: Segment): Node<T> {
    if (segment.kind === 'param') return (this.param ??= new Node())
    if (segment.kind === 'fixed') {
      this.fixed ??= new Map()
      if (!this.fixed.has(segment.text)) this.fixed.set(segment.text, new Node())
      return this.fixed.get(segment.text)!
    }
    const known =
      segment.kind === 'rest'
        ? this.rest?.find(({ text }) => text === segment.text)
        : this.mixed?.find(({ regexp }) => regexp.source === segment.regexp.source)
    if (known) return known.node

    // The branch with more fixed text is tried first.
    const node = new Node<T>()
    if (segment.kind === 'rest') {
      this.rest = [...(this.rest ?? []), { ...segment, node }].toSorted((a, b) => b.text.length - a.text.length)
    } else {
      this.mixed = [...(this.mixed ?? []), { ...segment, node }].toSorted((a, b) => b.fixedLength - a.fixedLength)
    }
    return node
  }
}

/** A tree of path segments. At each, fixed text beats an expression, which beats a parameter, which beats `*`. */
export class RouteTable<T> {
  readonly methods = new Set<string>()
  readonly #root = new Node<T>()
  /** Paths with no parameter, which one look-up finds without slicing the path. */
  readonly #whole = new Map<string, Node<T>>()

  /** Adds a route, unless one is there already: then it gives that one. */
  add(method: string, { segments, names, lastIsOptional }: Pattern, route: T): T | undefined {
    this.methods.add(method)
    for (const path of lastIsOptional ? [segments, segments.slice(0, -1)] : [segments]) {
      const node = path.reduce((parent, segment) => parent.child(segment), this.#root)
      if (node.routes.has(method)) return node.routes.get(method)
      node.routes.set(method, route)

      const texts = path.map((segment) => (segment.kind === 'fixed' ? segment.text : ''))
      if (names.length === 0 && !texts.some((text) => text.includes('%'))) this.#whole.set(`/${texts.join('/')}`, node)
    }
    return undefined
  }

  /** Finds a request's route, and fills `values` with its decoded parameters. */
  readonly find = (method: string, path: string, values: string[]): T | undefined => {
    const route = this.#whole.get(path)?.routeFor(method)
    if (route !== undefined || path[0] !== '/') return route
    return walk(this.#root, method, path[path.length - 1] === '/' ? path.slice(0, -1) : path, 1, values)
  }
}

function walk<T>(node: Node<T>, method: string, path: string, start: number, values: string[]): T | undefined {
  const found = start > path.length ? node.routeFor(method) : descend(node, method, path, start, values)
  if (found !== undefined || !node.rest) return found

  const rest = decodeSegment(path.slice(start))
  const branch = node.rest.find(({ text, node: end }) => rest.startsWith(text) && end.routeFor(method))
  if (branch) values.push(rest.slice(branch.text.length))
  return branch?.node.routeFor(method)
}

function descend<T>(node: Node<T>, method: string, path: string, start: number, values: string[]): T | undefined {
  const slash = path.indexOf('/', start)
  const end = slash < 0 ? path.length : slash
  const written = path.slice(start, end)
  const segment = written.includes('%') ? decodeSegment(written) : written
  const depth = values.length

  const fixed = node.fixed?.get(segment)
  let found = fixed && walk(fixed, method, path, end + 1, values)
  if (found !== undefined || segment === '') return found

  for (const { regexp, count, node: child } of node.mixed ?? NO_BRANCHES) {
    const groups = regexp.exec(segment)?.groups
    if (!groups) continue
    for (let index = 0; index < count; index++) values.push(groups[`p${index}`])
    found = walk(child, method, path, end + 1, values)
    if (found !== undefined) return found
    values.length = depth
  }
  if (!node.param) return undefined
  values.push(segment)
  found = walk(node.param, method, path, end + 1, values)
  if (found === undefined) values.length = depth
  return found
}
