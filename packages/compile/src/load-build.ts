import type { Built } from './build/build.ts'

/** Writes a project as JavaScript that needs no loader, or gives its errors. */
export async function build(folder: string, out?: string): Promise<Built> {
  // This loads the compiler, which the other commands may not need.
  return (await import('./build/build.ts')).build(folder, out)
}
