import { SyntaxKind, type ClassLikeDeclaration, type Node, type ParameterDeclaration } from 'typescript/ast'
import { TypeFlags, type Symbol, type Type } from 'typescript/sync'
import { hasModifier, isClass, nameOf } from '../syntax.ts'
import { constantOf } from './constant.ts'
import { describeInstance } from './describe-object.ts'
import { describeTagged } from './describe-type.ts'
import { classSymbolOf, isPlatform, repeatedClass } from './origins.ts'
import { describePresent, mayBeAbsent, mayBeNull, optionsOf, unionOf, unsupported } from './shapes.ts'
import { isList, partsOf, untag } from './tags.ts'
import { injectedToken, typeKeyOf } from './tokens.ts'
import { mayHaveDoc, type Stored, type TypeTable, type Walk } from './type-table.ts'

const EMPTY = TypeFlags.Undefined | TypeFlags.Void | TypeFlags.Null

/** One parameter of a method. `isDecorated` says that it or one that it overrides has a parameter decorator. */
export function describeParameter(symbol: Symbol, table: TypeTable, walk: Walk, isDecorated: boolean): Stored {
  const { checker } = table
  const node = symbol.valueDeclaration?.resolve() as ParameterDeclaration | undefined
  const declared = checker.getTypeOfSymbol(symbol)
  const isRest = node?.dotDotDotToken !== undefined
  const type = isRest ? (declared.getNumberIndexType() ?? declared) : declared
  const token = isDecorated ? undefined : injectedToken(node?.type, checker)
  const describeType = (): Stored => {
    if (token) return { type: { kind: 'any' }, inject: { load: linkToToken(token, table, walk.needed) } }
    // The checker makes a type of a pattern such as `{ params }`, but its author declared none.
    if (node && !node.type && !node.initializer && !nameOf(node) && !isDecorated) return { type: { kind: 'any' } }
    if (isRest && !(type.flags & (TypeFlags.Any | TypeFlags.Unknown)))
      return { type: unsupported('it is a rest parameter') }
    const input = describeInput(type, table, walk, isDecorated)
    return isDecorated || input.source || !walk.needed ? input : { ...input, typeKey: typeKeyOf(type, checker) }
  }
  return {
    name: node ? nameOf(node) : symbol.name,
    text: textOf(node?.type, type, table),
    ...describeType(),
    optional: node?.questionToken || node?.initializer || mayBeAbsent(type) ? true : undefined,
    defaultText: node?.initializer?.getText().slice(0, 200),
    initial: constantOf(node?.initializer, checker),
    doc: (mayHaveDoc(symbol) && symbol.getDocumentationComment(checker).replace(/^- /, '')) || undefined,
  }
}

/** One parameter of a constructor. With `isNamed`, a token stands for it, and its class is not needed. */
export function describeDependency(symbol: Symbol, table: TypeTable, isNamed: boolean, needed: boolean): Stored {
  const node = symbol.valueDeclaration?.resolve() as ParameterDeclaration | undefined
  const type = table.checker.getTypeOfSymbol(symbol)
  if (type.isErrorType()) table.hasUnresolved = true
  const token = isNamed ? undefined : injectedToken(node?.type, table.checker)
  const instance = isNamed || token ? undefined : instanceIn(type, table)
  return {
    text: textOf(node?.type, type, table),
    load: token ? linkToToken(token, table, needed) : instance && table.link(classSymbolOf(instance)!, needed),
    isInject: token && true,
    absent: whenAbsent(node, type),
  }
}

/** What a constructor's parameter gets where nothing provides it, if it can do without. */
function whenAbsent(node: ParameterDeclaration | undefined, type: Type): string | undefined {
  if (node?.initializer) return 'default'
  if (node?.questionToken || mayBeAbsent(type)) return 'undefined'
  return mayBeNull(type) ? 'null' : undefined
}

function linkToToken(token: Symbol, table: TypeTable, needed: boolean): Stored | undefined {
  const link = table.link(token, needed)
  return link && { ...link, isToken: true }
}

/** A type as it was written, unless that may mention a type parameter which has since been filled in. */
export function textOf(written: Node | undefined, type: Type, { checker }: TypeTable): string {
  const isSame = written !== undefined && !isInGenericClass(written)
  const text = isSame
    ? written.getText()
    : checker.typeToString(type).replace(/number & \{ readonly ['"]~int['"][^}]*\}/g, 'Int')
  return text.replace(/\s+/g, ' ').slice(0, 200)
}

function isInGenericClass(node: Node | undefined): boolean {
  return node !== undefined && (isClass(node) ? node.typeParameters !== undefined : isInGenericClass(node.parent))
}

function describeInput(
  type: Type,
  table: TypeTable,
  walk: Walk,
  isDecorated: boolean,
): { type: Stored; source?: object } {
  const present = optionsOf(type).filter(({ flags }) => !(flags & EMPTY))
  const tagged = present.map((option) =>
    option.isObjectType() || option.isIntersectionType() ? untag(option, table.checker) : undefined,
  )
  const source = tagged[0]?.source
  const isMarked =
    source && tagged.every((one) => one?.source?.type === source.type && one.source.in === source.in && !one.fault)

  if (!isMarked) {
    // A class on its own is injected or converted, and the members of a service may lead anywhere.
    const instance = isDecorated ? undefined : instanceIn(type, table)
    const symbol = instance && classSymbolOf(instance)!
    const isData =
      !symbol ||
      isPlatform(symbol) ||
      hasDecoratedFields(symbol) ||
      table.checker.getTypeOfSymbol(symbol).getProperty('~standard')
    return {
      type: isData ? describePresent(type, table, walk) : describeInstance(instance, symbol, table, walk, false),
    }
  }

  // The marker holds the type that it was given, with its name. That serves unless more was added outside the marker.
  const inner = new Set(optionsOf(source.type).flatMap(partsOf))
  const isMarker = (part: Type): boolean =>
    part.isObjectType() &&
    part
      .getProperties()
      .map(({ name }) => name)
      .join() === '~source'
  const isAsGiven = present.every((option) => partsOf(option).every((part) => inner.has(part) || isMarker(part)))
  const options = isAsGiven
    ? [describePresent(source.type, table, walk)]
    : present.map((option, at) => describeTagged(option, tagged[at]!, table, walk))
  const lacksNull = mayBeNull(type) && !(isAsGiven && [...inner].some(({ flags }) => flags & TypeFlags.Null))
  return {
    type: unionOf([...options, ...(lacksNull ? [{ kind: 'null' }] : [])]),
    source: { in: source.in, name: source.name },
  }
}

/** The class instance type that a type is, whether or not it may be absent or is `Readonly`. */
function instanceIn(type: Type, { checker }: TypeTable): Type | undefined {
  const present = type.isUnionType() ? type.getNonNullableType() : type
  const instance = repeatedClass(present) ?? present
  return classSymbolOf(instance) && !isList(instance, checker) ? instance : undefined
}

function hasDecoratedFields(symbol: Symbol): boolean {
  const node = symbol.valueDeclaration?.resolve()
  if (!node || !isClass(node)) return false
  const { members, heritageClauses } = node as ClassLikeDeclaration
  const isRuled = (member: Node): boolean =>
    member.kind === SyntaxKind.PropertyDeclaration && hasModifier(member, SyntaxKind.Decorator)
  return (
    members.some(isRuled) ||
    (heritageClauses !== undefined && members.every(({ kind }) => kind === SyntaxKind.PropertyDeclaration))
  )
}
