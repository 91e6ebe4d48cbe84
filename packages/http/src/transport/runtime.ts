// The runtimes differ in ways that no feature of theirs shows.
export const IS_BUN: boolean = 'Bun' in globalThis
export const IS_DENO: boolean = 'Deno' in globalThis
export const IS_WORKERD: boolean = 'WebSocketPair' in globalThis
