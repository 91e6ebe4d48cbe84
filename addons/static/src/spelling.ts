import { readdir, stat } from 'node:fs/promises'
import { join, normalize, sep } from 'node:path'

const MOST_REMEMBERED = 10_000

/** The folders that have been seen to tell upper case from lower. Names in them need no look at the disk. */
const exactFolders = new Set<string>()
/** The paths in other folders that have been found in their folder's listing. */
const listedPaths = new Set<string>()

/** Whether an existing path is spelled as on disk. Where the disk ignores case, `/ADMIN` would pass a guard on `/admin`. */
export async function isSpelledAsOnDisk(root: string, relative: string): Promise<boolean> {
  let folder = root
  for (const name of normalize(relative).split(sep)) {
    const path = join(folder, name)
    const isKnown = exactFolders.has(folder) || listedPaths.has(path) || hasOneSpelling(name)
    if (!isKnown && !(await isOwnName(folder, name))) return false
    folder = path
  }
  return true
}

function hasOneSpelling(name: string): boolean {
  return /^[\d._-]*$/.test(name)
}

async function isOwnName(folder: string, name: string): Promise<boolean> {
  const path = join(folder, name)
  // Only ASCII is swapped, as disks disagree on the case of other letters.
  const swapped = name.replace(/[a-z]/gi, (letter) => (letter < 'a' ? letter.toLowerCase() : letter.toUpperCase()))
  // The second look tells a disk that heeds case from a file that has just been removed.
  if (swapped !== name && (await isAbsent(join(folder, swapped))) && !(await isAbsent(path))) {
    remember(exactFolders, folder)
    return true
  }
  // macOS may store an accent apart from its letter, where a link has the two as one character.
  const isListed = (await readdir(folder)).some((own) => own === name || own.normalize() === name)
  if (isListed) remember(listedPaths, path)
  return isListed
}

function isAbsent(path: string): Promise<boolean> {
  return stat(path).then(
    () => false,
    (error: NodeJS.ErrnoException) => error.code === 'ENOENT',
  )
}

function remember(paths: Set<string>, path: string): void {
  if (paths.size >= MOST_REMEMBERED) paths.clear()
  paths.add(path)
}
