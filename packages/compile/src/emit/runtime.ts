// The functions that compiled code calls. Their text is copied into it, so they use nothing but each other and
// `globalThis`: the file that they land in may have an `Object` or a `Symbol` of its own.

/** Marks a middleware as core's `awaitsNext` does. `name` is the one that it would have had outside this call. */
export function __awaitsNext(middleware: Function, name?: string): Function {
  const { Object, Symbol, Map } = globalThis
  if (name !== undefined) Object.defineProperty(middleware, 'name', { value: name })
  // Functions that share a prototype share a hidden class. A function's member is there before any statement has run.
  const holder = __awaitsNext as { marked?: Map<object, object> }
  holder.marked ??= new Map()
  const plain = Object.getPrototypeOf(middleware)
  if (!holder.marked.has(plain)) {
    holder.marked.set(plain, Object.create(plain, { [Symbol.for('ingress.awaitsNext')]: { value: true } }))
  }
  return Object.setPrototypeOf(middleware, holder.marked.get(plain)!)
}

export function __methodAwaitsNext(owner: Record<string, Function>, key: string): object {
  __awaitsNext(owner[key])
  return owner
}

/** Reads an emitted type. A class in a circle of imports may not be defined yet, and a type with no value is Object. */
export function __designType(read: () => unknown, isParameter: boolean): unknown {
  try {
    const type = read()
    return isParameter && type === globalThis.Function ? globalThis.Object : type
  } catch {
    return undefined
  }
}

/** Reads an export of a package, which if it is CommonJS may show Node only its default. */
export function __pick(module: Record<string, any>, name: string): unknown {
  return module[name] ?? module.default?.[name]
}

/** A module's default export. Where it was compiled to CommonJS, that is the one which it declared. */
export function __defaultOf({ default: whole }: Record<string, any>): unknown {
  return whole?.__esModule && 'default' in whole ? whole.default : whole
}
