/** `build` from build.ts, which loads the compiler, and so is itself loaded only when it is called. */
export const build: (
  folder: string,
  out?: string,
) => Promise<{ errors: string[]; written: number; out: string }> = async (...args) =>
  (await import('./build.ts')).build(...args)
