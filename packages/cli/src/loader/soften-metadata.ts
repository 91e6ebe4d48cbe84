const IMPORT = /^import (?:([\w$]+), )?\{ (.+) \} from (".+");$/gm
const REFERENCE = /(?:typeof [\w$.]+ === "undefined" \|\| )*typeof ([\w$.]+) === "undefined" \? Object : \1(?![\w$.])/g

// What tsc would have emitted: the class, String or Number for an enum, or else Object.
const HELPER = `
function __designType(read) {
  let value;
  try { value = read(); } catch { return undefined; }
  if (typeof value === "function") return value;
  const kinds = new Set(Object.values(value ?? {}).map((member) => typeof member));
  if (kinds.size === 0 || [...kinds].some((kind) => kind !== "string" && kind !== "number")) return Object;
  return kinds.has("number") ? Number : String;
}`

/**
 * oxc sees one file at a time, so it keeps an import that metadata mentions even if it names an interface, which Node
 * refuses, and reads a class that a circular import has not defined yet. This makes both an erased type, for the start
 * check to explain. No line moves, so the source map holds.
 *
 * @param bare The same file compiled without metadata, which shows the imports that real code uses.
 */
export function softenMetadata(code: string, bare: string): string {
  const localOf = (binding: string): string => binding.split(' as ').at(-1)!
  const used = new Set([...bare.matchAll(IMPORT)].flatMap((match) => match[2].split(', ').map(localOf)))
  const moved = new Map<string, string>()

  const softened = code.replace(IMPORT, (line, first: string | undefined, list: string, from: string, at: number) => {
    const bindings = list.split(', ')
    const kept = bindings.filter((binding) => used.has(localOf(binding)))
    if (kept.length === bindings.length) return line
    for (const binding of bindings) {
      if (!kept.includes(binding)) moved.set(localOf(binding), `__types${at}.${binding.split(' as ')[0]}`)
    }
    return `import ${first ? `${first}, ` : ''}{ ${kept.join(', ')} } from ${from}; import * as __types${at} from ${from};`
  })
  const lazily = (reference: string, name: string): string => {
    const [first, ...members] = name.split('.')
    return `__designType(() => ${moved.has(first) ? [moved.get(first), ...members].join('?.') : reference})`
  }
  return softened.replace(REFERENCE, lazily) + HELPER
}
