/** A value as a message shows it. Only errors need `node:util`, so it is loaded on first use. */
export function inspect(value: unknown, depth = 2): string {
  return process.getBuiltinModule('node:util').inspect(value, { depth })
}
