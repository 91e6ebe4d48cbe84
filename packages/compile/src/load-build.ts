// build.ts loads the compiler, so it is imported only when it is called.

/** Writes a project as JavaScript that needs no loader, or gives its type errors. */
export const build: (
  folder: string,
  out?: string,
) => Promise<{ errors: string[]; written: number; out: string }> = async (...args) =>
  (await import('./build.ts')).build(...args)
