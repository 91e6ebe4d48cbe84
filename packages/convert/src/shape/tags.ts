/** `Tagged` to the checker of the compile step, which alone declares this global, and `Plain` to every other. */
export type ForCompileStep<Tagged, Plain> = typeof globalThis extends { __ingressCompileStep: true } ? Tagged : Plain

/** A number that is at least `N`, as in `number & Min<0>`. */
export type Min<N extends number> = { readonly '~min'?: N }

/** A number that is at most `N`. */
export type Max<N extends number> = { readonly '~max'?: N }

/** Text of at least `N` characters, or a list of at least `N` elements. */
export type MinLength<N extends number> = { readonly '~minLength'?: N }

/** Text of at most `N` characters, or a list of at most `N` elements. */
export type MaxLength<N extends number> = { readonly '~maxLength'?: N }

/** Text in which a regular expression finds a match. */
export type Pattern<S extends string> = { readonly '~pattern'?: S }

/** Text in a well-known format. */
export type Format<F extends 'email' | 'uri' | 'date' | 'date-time' | 'uuid' | 'ipv4' | 'ipv6'> = {
  readonly '~format'?: F
}
