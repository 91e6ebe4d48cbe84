import type { ParameterOptions } from '@ingress/binding'
import type { Converted, StandardSchema } from '@ingress/convert'
import type { Token } from '@ingress/di'
import type { Context, Reply } from '@ingress/http'
import type { RouteMiddleware } from './route-annotations.ts'

/** A route with no class, for an app's or an addon's `endpoints`. */
export interface Endpoint {
  readonly method: string
  readonly path: string
}

/** A value of an endpoint that may be absent. */
export class OptionalValue<Type, Absent> {
  constructor(
    readonly type: Type,
    readonly initial: Absent,
  ) {}
}

type Type = Function | StandardSchema | readonly unknown[]

/** One value's type, alone or with options. */
type Value = Type | OptionalValue<unknown, unknown> | ParameterOptions

/** A type for each name, or one type for the object that holds them all. */
type Values = Function | StandardSchema | { readonly [name: string]: Value }

type ValueOf<T> =
  T extends OptionalValue<infer Inner, infer Absent>
    ? ValueOf<Inner> | Absent
    : T extends Type
      ? Converted<T>
      : T extends { schema: infer Inner } | { type: infer Inner }
        ? Converted<Inner> | (T extends { optional: true } ? undefined : never)
        : unknown

type ValuesOf<T> = T extends Type | OptionalValue<unknown, unknown>
  ? ValueOf<T>
  : { -readonly [Name in keyof T]: ValueOf<T[Name]> }

type Before<Text extends string, Mark extends string> = Text extends `${infer Head}${Mark}${string}` ? Head : Text
type NameAt<Text extends string> = Before<Before<Before<Before<Before<Before<Text, '/'>, '('>, '?'>, '.'>, '-'>, ':'>
type NamesIn<Path extends string> = Path extends `${string}:${infer Rest}`
  ? Rest extends `:${infer Escaped}`
    ? NamesIn<Escaped>
    : NameAt<Rest> | NamesIn<Rest>
  : Path extends `${string}*`
    ? '*'
    : never

/** The path's parameters: those that are declared, converted, and the others as text. */
type ParamsOf<Path extends string, Declared> = Declared extends Type
  ? ValueOf<Declared>
  : {
      [Name in NamesIn<Path> | keyof Declared]:
        | (Name extends keyof Declared ? ValueOf<Declared[Name]> : string)
        | (Path extends `${string}:${Name & string}?` ? undefined : never)
    }

type OrRaw<Declared, Raw> = [Declared] extends [undefined] ? Raw : ValuesOf<Declared>
type Injected<T> = { [Name in keyof T]: T[Name] extends Token<infer Instance> ? Instance : unknown }
type Answer<T> = [T] extends [undefined]
  ? unknown
  : Converted<T> | Reply | Response | Promise<Converted<T> | Reply | Response>

/** Declares a route of one method. */
export interface EndpointMaker {
  <Path extends string>(
    path: Path,
    handler: (input: { params: ParamsOf<Path, {}>; query: Context['query']; context: Context }) => unknown,
  ): Endpoint
  <
    Path extends string,
    const Params extends Values = {},
    const Query extends Values | undefined = undefined,
    const Headers extends Values | undefined = undefined,
    const Cookies extends Values | undefined = undefined,
    const Body extends Values | Type | OptionalValue<unknown, unknown> | undefined = undefined,
    const Inject extends Record<string, Token> = {},
    const Response extends Type | undefined = undefined,
  >(
    path: Path,
    spec: {
      params?: Params
      query?: Query
      headers?: Headers
      cookies?: Cookies
      body?: Body
      inject?: Inject
      /** The answer's type, for the type checker and API documents. A strict app strips from the answer what this does not declare. */
      response?: Response
      status?: number
      use?: RouteMiddleware | readonly RouteMiddleware[]
      /** The handler's name in messages and documents. */
      name?: string
    },
    handler: (
      input: {
        params: ParamsOf<Path, Params>
        query: OrRaw<Query, Context['query']>
        headers: OrRaw<Headers, Context['req']['headers']>
        cookies: OrRaw<Cookies, Context['cookies']>
        body: OrRaw<Body, undefined>
        context: Context
      },
      injected: Injected<Inject>,
    ) => Answer<NoInfer<Response>>,
  ): Endpoint
}
