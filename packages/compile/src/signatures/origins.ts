import { SyntaxKind } from 'typescript/ast'
import { ObjectFlags, SymbolFlags, TypeFlags, type Checker, type Symbol, type Type } from 'typescript/sync'
import { isDeclaration, packageOf } from '../paths.ts'
import { isClass, isPublic } from '../syntax.ts'

/** Whether a symbol is the language's or Node's own. */
export function isPlatform(symbol: Symbol): boolean {
  const path = (symbol.valueDeclaration ?? symbol.declarations[0])?.path ?? ''
  return isDeclaration(path) && /\/lib\.[\w.]+\.ts$|\/node_modules\/(@types\/node|undici-types)\//.test(path)
}

/** Whether a symbol is one of ingress's with one of these names. */
export function isOurs(symbol: Symbol, ...names: string[]): boolean {
  const path = names.includes(symbol.name) ? symbol.valueDeclaration?.resolve()?.getSourceFile().fileName : undefined
  const name = path && packageOf(path).name
  return Boolean(name && (name.startsWith('@ingress/') || (name === 'ingress' && isDeclaration(path))))
}

/** The class that a type is an instance of. The platform declares most of its own as an interface and a variable. */
export function classSymbolOf(type: Type): Symbol | undefined {
  if (!type.isObjectType() || !(type.objectFlags & (ObjectFlags.ClassOrInterface | ObjectFlags.Reference)))
    return undefined
  const symbol = type.getSymbol()
  if (!symbol) return undefined
  return symbol.flags & SymbolFlags.Class || (symbol.flags & SymbolFlags.Variable && isPlatform(symbol))
    ? symbol
    : undefined
}

/** The class instance type that a mapped type only repeats, as `Readonly` does. */
export function repeatedClass(type: Type): Type | undefined {
  const template = type.isMappedType() ? type.getTemplateType() : undefined
  const inner = template?.isIndexedAccessType() ? template.getObjectType() : undefined
  const source = inner && (repeatedClass(inner) ?? inner)
  if (!source || !classSymbolOf(source)) return undefined
  const outline = ({ name, flags }: Symbol): string => name + (flags & SymbolFlags.Optional)
  const own = type.getProperties().map(outline)
  const theirs = source
    .getProperties()
    .filter((member) => !member.name.startsWith('#') && isPublic(member.valueDeclaration?.resolve()))
    .map(outline)
  return theirs.length === own.length && theirs.every((member) => own.includes(member)) ? source : undefined
}

/** The classes that an object type was made from, by a mapped type, an `extends` or an intersection. */
export function originsOf(type: Type, checker: Checker): Symbol[] {
  const found = new Set<Symbol>()
  const seen = new Set([type])
  for (const current of seen) {
    const symbol = current === type ? undefined : classSymbolOf(current)
    if (symbol) found.add(symbol)
    else for (const source of sourcesOf(current, checker)) seen.add(source)
  }
  // A mapped type need not mention the members' types, and a spread is no mapped type, but both keep their declarations.
  for (const {
    declarations: [handle],
  } of type.getProperties()) {
    const holder = handle?.kind === SyntaxKind.PropertyDeclaration ? handle.resolve()?.parent : undefined
    const symbol = holder && isClass(holder) && found.size === 0 ? checker.getSymbolOfNode(holder) : undefined
    if (symbol) found.add(symbol)
  }
  return [...found].filter((symbol) => !isPlatform(symbol))
}

function sourcesOf(type: Type, checker: Checker): readonly Type[] {
  if (type.isIntersectionType() || type.isUnionType()) return type.getTypes()
  if (type.isMappedType()) return indexedIn(type.getTemplateType(), checker, 4)
  const declared = type.isTypeReference() && !type.isClassOrInterface() ? type.getTarget() : type
  if (!declared.isClassOrInterface()) return []
  // The bases of a generic interface are open, and its type arguments are what fills them.
  const bases = declared.getBaseTypes() ?? []
  return bases.length > 0 && declared !== type && type.isTypeReference() && bases.some((base) => base.isMappedType())
    ? [...bases, ...checker.getTypeArguments(type)]
    : bases
}

/** Each `T` of a `T[K]` in a mapped type's template. */
function indexedIn(type: Type, checker: Checker, depth: number): Type[] {
  if (depth === 0 || type.flags & TypeFlags.Primitive) return []
  if (type.isIndexedAccessType() && type.getIndexType().isTypeParameter()) return [type.getObjectType()]
  let inner: readonly Type[] = type.getAliasTypeArguments()
  if (type.isIndexedAccessType()) inner = [type.getObjectType()]
  else if (type.isUnionType() || type.isIntersectionType()) inner = type.getTypes()
  else if (type.isConditionalType()) inner = [type.getCheckType(), ...inner]
  else if (type.isTypeReference()) inner = checker.getTypeArguments(type)
  return inner.flatMap((part) => indexedIn(part, checker, depth - 1))
}
