import { inspect } from 'node:util'
import { IngressError, type Provider } from '@ingress/di'
import { isClass, type Class, type Site } from '@ingress/di/internal'
import { assertCalled, requirementsOf } from './annotations.ts'
import { checkOptions, FUNCTION, LIST, type OptionRule } from './check-options.ts'
import type { Middleware } from './step.ts'
import type { Ingress } from './ingress.ts'
import type { Plan } from './plan.ts'

/** Converts raw values to one type, or to every type that a predicate picks. */
export interface TypeConverterEntry {
  type?: unknown
  typePredicate?(type: any): boolean
  convert(value: any, type: any): unknown
  jsonSchema?: object | ((type: any) => object | undefined)
  takesList?: boolean
}

/** What an app or an addon brings with it. */
export interface Contributions {
  singletons?: readonly Provider[]
  services?: readonly Provider[]
  controllers?: readonly Class[]
  endpoints?: readonly object[]
  typeConverters?: readonly TypeConverterEntry[]
}

/** A part of an app with a life cycle: any of a start, a stop, a middleware and things that it brings. */
export interface Addon<C> extends Contributions {
  /** Runs while the wiring is checked, before anything is built. It may run more than once. */
  onPlan?(plan: Plan): void
  /** Runs once the singletons are built, after the start of each addon before it. */
  start?(app: Ingress<C>): unknown
  /** Runs at the close, in reverse order, before the singletons are disposed. */
  stop?(app: Ingress<C>): unknown
  middleware?: Middleware<C>
  /** Puts it before the addons that were added earlier, and so before their guards. */
  runsFirst?: boolean
}

/** One call of `use`, or of a collector decorator. */
export interface Entry<C> {
  addon: Addon<C>
  /** Where it is mounted: empty, or a path with a slash in front and none behind. */
  prefix: string
  /** What was given to `@app.Controller`, which holds here whatever another app says of the class. */
  controllerPrefix?: string
  site?: Site
  /** The app, when the entry is a mounted one. */
  app?: Ingress<C>
  /** The class whose one instance is the addon, for `@app.UseSingleton`. */
  singleton?: Class
  /** Runs after every other entry, whenever they were added. */
  last?: boolean
}

export const CONTRIBUTIONS: Record<keyof Contributions, OptionRule> = {
  singletons: LIST,
  services: LIST,
  controllers: LIST,
  endpoints: LIST,
  typeConverters: LIST,
}

const RULES: Record<string, OptionRule> = {
  onPlan: FUNCTION,
  start: FUNCTION,
  stop: FUNCTION,
  middleware: FUNCTION,
  ...CONTRIBUTIONS,
  bodyFormats: LIST,
  onStep: FUNCTION,
}
const MEMBERS = Object.keys(RULES)

/** Takes what was given to `use` as an addon, or says why it is none. */
export function toAddon<C>(value: unknown, adapt: (fn: Function) => Middleware<C>): Addon<C> {
  assertCalled(value)
  checkOptions('an addon', Object.fromEntries(MEMBERS.map((name) => [name, Object(value)[name]])), RULES)
  if (typeof value === 'function') {
    if (isClass(value)) throw unusable(value, 'Pass an instance, or mark it with @app.UseSingleton or @app.Controller.')
    if ('annotationInstance' in value) return fromAnnotation(value.annotationInstance as Annotation<C>)
    const addon = value as Addon<C>
    if (addon.middleware) return addon
    const members = MEMBERS.map((name) => [name, addon[name as keyof Addon<C>]] as const)
    const bound = members.map(([name, member]) => [name, typeof member === 'function' ? member.bind(value) : member])
    return { ...Object.fromEntries(bound), runsFirst: addon.runsFirst, middleware: adapt(value).bind(value) }
  }
  if (value instanceof Promise) throw unusable(value, 'Await it first.')
  if (typeof value === 'object' && value !== null) {
    if (MEMBERS.some((member) => member in value) || Object.keys(value).length === 0) return value
  }
  throw unusable(value, `Give a middleware, an app, or an object with any of: ${MEMBERS.join(', ')}.`)
}

interface Annotation<C> {
  middleware?: Middleware<C>
}

/** A guard such as `Authorize('admin')` works for a whole app or prefix as it does for a route. */
function fromAnnotation<C>(annotation: Annotation<C>): Addon<C> & { annotation: unknown } {
  if (!annotation.middleware?.length) throw unusable(annotation, 'It belongs on a class or a method.')
  return {
    middleware: annotation.middleware.bind(annotation),
    annotation,
    onPlan(plan) {
      plan.visit(annotation)
      for (const token of requirementsOf(annotation)) plan.resolver(token, 'app.use')
    },
  }
}

function unusable(value: unknown, fix: string): IngressError {
  return new IngressError('APP_INVALID', `use() cannot take ${inspect(value, { depth: 0 })}. ${fix}`)
}
