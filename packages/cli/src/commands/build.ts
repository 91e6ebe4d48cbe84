import { relative } from 'node:path'
import { build } from 'ingress/compile'
import { UsageError } from '../terminal.ts'

export async function buildProject(given: string | undefined): Promise<string> {
  const { errors, warnings, written, out } = await build(process.cwd(), given)
  for (const warning of warnings) console.error(warning)
  if (errors.length > 0) throw new UsageError([...errors, 'Nothing was written.'].join('\n'))
  return `Wrote ${written === 1 ? '1 file' : `${written} files`} to ${relative('.', out) || '.'}`
}
