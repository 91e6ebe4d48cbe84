import type { ForCompileStep } from '@ingress/convert/internal'

type Tag<Source, Name, T> = { readonly '~source'?: [Source, Name, T] }

// An intersection would swallow `any`, and lose null and undefined.
type Tagged<T, With> = unknown extends T ? With : T extends null | undefined ? T : T & With

/** To an editor and to tsc, a marked type is just `T`. */
type From<Source, Name, T> = ForCompileStep<Tagged<T, Tag<Source, Name, T>>, T>

/** A parameter that is a query value, by default the one with its name. */
export type Query<T, Name extends string = never> = From<'query', Name, T>

/** A parameter that is a header, by default the one with its name: `apiKey` is `api-key`. */
export type Header<T, Name extends string = never> = From<'header', Name, T>

/** A parameter that is a cookie, by default the one with its name. */
export type Cookie<T, Name extends string = never> = From<'cookie', Name, T>

/** A parameter that is the whole body, or a message's whole payload. */
export type Body<T> = From<'body', never, T>
