import { realpath, stat } from 'node:fs/promises'
import { join, sep } from 'node:path'

const ABSENT = ['ENOENT', 'ENOTDIR', 'ENAMETOOLONG', 'ELOOP']

/** What a relative path names inside a folder. Nothing, if it has a dot segment or leads outside by a link. */
export async function locate(
  folder: string,
  relative: string,
): Promise<{ path: string; isFolder: boolean } | undefined> {
  if (/(^|[\\/])\.|\0/.test(relative)) return undefined
  const path = join(folder, relative)
  try {
    const [root, real] = await Promise.all([realpath(folder), realpath(path)])
    if (!(real + sep).startsWith(root.endsWith(sep) ? root : root + sep)) return undefined
    // A link may lead to a dotfile too. Names with two dots are how Kubernetes lays out a mounted volume.
    if (/(^|[\\/])\.(?!\.)/.test(real.slice(root.length))) return undefined
    const stats = await stat(real)
    return stats.isFile() || stats.isDirectory() ? { path, isFolder: stats.isDirectory() } : undefined
  } catch (error) {
    if (ABSENT.includes((error as NodeJS.ErrnoException).code!)) return undefined
    throw error
  }
}
