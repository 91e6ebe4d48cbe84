const kept: object[] = []

/**
 * Node's HTTP code calls process.nextTick several times a request. When a full collection finds no tick alive, as in
 * an idle server, V8 forgets the shape of tick objects and builds them on a slow path from then on. Keeping one saves that.
 */
export function keepTickShape(): void {
  const { executionAsyncResource } = process.getBuiltinModule('node:async_hooks')
  if (kept.length === 0) process.nextTick(() => kept.push(executionAsyncResource()))
}
