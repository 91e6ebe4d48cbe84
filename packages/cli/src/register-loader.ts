import { register } from 'node:module'
import type { LoaderOptions } from './loader/hooks.ts'

/** Lets this process import TypeScript from now on. */
export function registerLoader(data: LoaderOptions = {}): void {
  process.setSourceMapsEnabled(true)
  register('./loader-hooks.js', import.meta.url, { data })
}
