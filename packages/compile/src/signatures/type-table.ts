import { SyntaxKind, type Node } from 'typescript/ast'
import { SymbolFlags, type API, type Checker, type Symbol, type Type } from 'typescript/sync'
import { isDeclaration } from '../paths.ts'
import { isPlatform } from './origins.ts'
import type { ClassLinker } from './class-linker.ts'

/** A shape as it is stored: its parts are shapes, or `{ '#': n }` for an entry of the table. */
export type Stored = Record<string, any>

/** The description of one parameter, field or return type, while it is under way. */
export interface Walk {
  side: 'input' | 'output'
  /** Whether ingress will surely use it. If not, it gets less room, and no import. */
  needed: boolean
  /** How many more types it may add. */
  room: number
  /** The declarations of the generic types that it is inside. */
  within: unknown[]
}

/** A generic type can make a new one at each level, for ever. */
const MAX_NESTING = 32

/** False where a symbol's source shows that it has no doc comment, which saves asking. */
export function mayHaveDoc({ declarations: [handle, ...others] }: Symbol): boolean {
  if (!handle || others.length > 0 || isDeclaration(handle.path)) return handle !== undefined
  const node = handle.resolve()
  return Boolean(node?.jsDoc?.length || (handle.kind === SyntaxKind.Parameter && node?.parent.jsDoc?.length))
}

/** The types that one class's signatures mention, each once for what comes in and once for what goes out. */
export class TypeTable {
  readonly types: Stored[] = []
  /** The JavaScript for each class that they mention. */
  readonly classes: string[] = []
  /** Names that the checker has forgotten, such as that of `type Task = z.infer<…>`, by the type's id. */
  readonly writtenNames = new Map<number, string>()
  hasUnresolved = false
  readonly #known = new Map<string, Stored>()

  constructor(
    readonly api: API,
    readonly checker: Checker,
    readonly linker: ClassLinker,
    readonly owner: Node,
    private readonly describeType: (type: Type, table: TypeTable, walk: Walk) => Stored,
  ) {}

  /** Any type as plain data. Whatever describes one kind of type comes back here for the types inside it. */
  describe(type: Type, walk: Walk): Stored {
    return this.describeType(type, this, walk)
  }

  /** Adds a type to the table. It is there before `describe` runs, so that it can mention itself. */
  entry(type: Type, walk: Walk, describe: () => Stored): Stored {
    const key = `${walk.side} ${type.id}`
    if (this.#known.has(key)) return this.#known.get(key)!
    const declaration = type.isObjectType() ? type.getSymbol() : undefined
    if (walk.room-- <= 0) return { kind: 'unsupported', why: 'it is too large to describe' }
    if (declaration && walk.within.filter((outer) => outer === declaration).length >= MAX_NESTING) {
      return { kind: 'unsupported', why: 'it nests without end' }
    }

    const reference = { '#': this.types.length }
    this.#known.set(key, reference)
    this.types.push({})
    walk.within.push(declaration)
    const shape = describe()
    walk.within.pop()
    this.types[reference['#']] = '#' in shape ? { kind: 'union', options: [shape] } : shape
    return reference
  }

  /** A link to a class, if the file can get at it. */
  link(symbol: Symbol, needed: boolean): Stored | undefined {
    const expression = this.linker.expressionFor(symbol, this.owner, needed)
    if (expression && !this.classes.includes(expression)) this.classes.push(expression)
    return expression ? { '@': this.classes.indexOf(expression) } : undefined
  }

  /** The name and the doc comment that a type was declared with. A library's generic, such as `Omit`, names nothing. */
  labelOf(type: Type): { name?: string; alias?: string; doc?: string } {
    const own = type.getSymbol()
    const symbol =
      type.getAliasSymbol() ??
      (own && own.flags & (SymbolFlags.Class | SymbolFlags.Interface | SymbolFlags.Enum) ? own : undefined)
    const isPlain = symbol === own && type.isObjectType() && !type.isTypeReference() && symbol?.name !== 'default'
    let text: string | undefined
    if (symbol && !isPlatform(symbol)) text = isPlain ? symbol.name : this.checker.typeToString(type)
    const isBorrowed =
      !text || (text.includes('<') && (isDeclaration(symbol!.declarations[0]?.path ?? '') || /[{"]/.test(text)))
    const name = text?.replaceAll('[]', 'List').replace(/\W+/g, '_').replace(/_$/, '')
    if (isBorrowed) return { name: this.writtenNames.get(type.id), alias: /[{"]/.test(text ?? '') ? undefined : name }
    return { name, doc: (mayHaveDoc(symbol!) && symbol!.getDocumentationComment(this.checker)) || undefined }
  }
}
