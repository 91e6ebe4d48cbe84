import { mkdir, symlink } from 'node:fs/promises'
import { join, resolve } from 'node:path'
import { writeFiles } from './install.ts'
import { scratch } from './serve.ts'

/** A folder outside the checkout with these files, in which `ingress` is the built package. */
export async function project(files) {
  const folder = await scratch()
  await mkdir(join(folder, 'node_modules'))
  await symlink(resolve('.'), join(folder, 'node_modules/ingress'))
  await writeFiles(folder, files)
  return folder
}
