import { realpath, stat } from 'node:fs/promises'
import { join, sep } from 'node:path'
import { isSpelledAsOnDisk } from './spelling.ts'

const ABSENT = ['ENOENT', 'ENOTDIR', 'ENAMETOOLONG', 'ELOOP']
/** The one dot folder that is there to be served (RFC 8615). */
const WELL_KNOWN = /^[\\/]?\.well-known(?=[\\/]|$)/

/** Whether the file system would join a path up, so that `//admin`, `/./admin` or `/admin%2Fx` would pass a guard on `/admin`. */
export function isDisguised(path: string): boolean {
  return /\/\/|\\|%2f|%5c|\/(\.|%2e){1,2}(\/|$)/i.test(path)
}

/** What a relative path names inside a folder. Nothing, if it has a dot segment, leads outside by a link, or is in another case on disk. */
export async function locate(
  folder: string,
  relative: string,
): Promise<{ path: string; isFolder: boolean } | undefined> {
  if (/(^|[\\/])\.|\0/.test(relative.replace(WELL_KNOWN, ''))) return undefined
  const path = join(folder, relative)
  try {
    const [root, real] = await Promise.all([realpath(folder), realpath(path)])
    if (!(real + sep).startsWith(root.endsWith(sep) ? root : root + sep)) return undefined
    // A link may lead to a dotfile too. Names with two dots are how Kubernetes lays out a mounted volume.
    if (/(^|[\\/])\.(?!\.)/.test(real.slice(root.length).replace(WELL_KNOWN, ''))) return undefined
    if (!(await isSpelledAsOnDisk(root, relative))) return undefined
    const stats = await stat(real)
    return stats.isFile() || stats.isDirectory() ? { path, isFolder: stats.isDirectory() } : undefined
  } catch (error) {
    if (ABSENT.includes((error as NodeJS.ErrnoException).code!)) return undefined
    throw error
  }
}
