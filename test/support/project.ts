import { mkdir, mkdtemp, rm, symlink } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join, resolve } from 'node:path'
import { onTestFinished } from 'vitest'
import { writeFiles } from './install.ts'

/** A folder outside the checkout with these files, in which `ingress` is the built package and the others are the checkout's. */
export async function lastingProject(files, packages = []) {
  const folder = await mkdtemp(join(tmpdir(), 'ingress-test-'))
  await mkdir(join(folder, 'node_modules'))
  await symlink(resolve('.'), join(folder, 'node_modules/ingress'))
  for (const name of packages) await symlink(resolve('node_modules', name), join(folder, 'node_modules', name))
  await writeFiles(folder, files)
  return { folder, remove: () => rm(folder, { recursive: true, force: true }) }
}

/** The same, for the length of a test. */
export async function project(files, packages?) {
  const { folder, remove } = await lastingProject(files, packages)
  onTestFinished(remove)
  return folder
}
