/** Waits for work for at most this many milliseconds, and says whether it finished. If it fails in time, so does this. */
export async function finishesWithin(ms: number, work: unknown): Promise<boolean> {
  let timer: NodeJS.Timeout | undefined
  // A timer that is set for longer than this fires at once.
  const late = new Promise<boolean>((resolve) => (timer = setTimeout(resolve, Math.min(ms, 2 ** 31 - 1), false)))
  try {
    return await Promise.race([Promise.resolve(work).then(() => true), late])
  } finally {
    clearTimeout(timer)
  }
}
