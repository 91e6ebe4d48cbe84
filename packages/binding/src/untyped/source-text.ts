// What can still be told of a method from its source text.

/** Old targets move a default into the body: `if (limit === void 0)`, or a read of `arguments`. */
const LOWERED_DEFAULT =
  /^[^{]*\{\s*(?:(?:var|let|const)\b[^;]*;\s*)?(?:if \(\w+ === void 0\)|return __awaiter\(this, arguments)|\barguments\.length > \d/

const CONTEXT_NAME =
  /^_?(?:context|ctx)$|^\{.*\b(?:req|res|method|params|query|requestBody|rawBody|files|cookies|scope|signal)\b/

export function hidesDefaults(method: Function): boolean {
  return LOWERED_DEFAULT.test(String(method))
}

/** A parameter with such a name, or that takes such a member out of its value, is taken to want the context. */
export function isContextName(name: string): boolean {
  return CONTEXT_NAME.test(name)
}

/** Whether a default is a list, an object or nothing, none of which says that the value is a scalar. */
export function isNoScalar(source: string): boolean {
  return /^(?:[[{]|null$|undefined$|void0$)/.test(source)
}

/** The value of a default that is a plain literal, as written or as a minifier or a coverage counter leaves it. */
export function literalOf(source: string): unknown {
  const text = /^\(.*\+\+,(.+)\)$/.exec(source)?.[1] ?? source
  if (text === '!0' || text === '!1') return text === '!0'
  if (/^-?\.?\d/.test(text)) {
    const number = Number(text.replaceAll('_', ''))
    return Number.isNaN(number) ? undefined : number
  }
  try {
    return JSON.parse(text.replace(/^'([^'"\\]*)'$/, '"$1"'))
  } catch {
    return undefined
  }
}
