import { execSync } from 'node:child_process'
import { cp, mkdir, mkdtemp, readdir, readFile, rm, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { basename, dirname, join, resolve } from 'node:path'
import { UsageError } from '../terminal.ts'
import { projectFiles } from './project-files.ts'

/** Makes a small project in a folder that is new or empty. */
export async function createProject(folder: string): Promise<string> {
  const present = await readdir(folder).catch((error: NodeJS.ErrnoException) => {
    if (error.code === 'ENOENT') return []
    throw error.code === 'ENOTDIR' ? new UsageError(`${folder} is a file. Name a new or empty folder.`) : error
  })
  if (present.length > 0) throw new UsageError(`${folder} is not empty. Name a new or empty folder.`)

  const name =
    basename(resolve(folder))
      .toLowerCase()
      .replace(/[^a-z\d-]+/g, '-')
      .replace(/^-|-$/g, '') || 'app'
  const tarball = await packSelf()
  const files = { ...projectFiles(name, `file:vendor/${tarball.name}`), [`vendor/${tarball.name}`]: tarball.bytes }
  for (const [path, content] of Object.entries(files)) {
    await mkdir(dirname(join(folder, path)), { recursive: true })
    await writeFile(join(folder, path), content)
  }
  return `Made ${folder}. Next:\n\n  cd ${/^[\w./-]+$/.test(folder) ? folder : JSON.stringify(folder)}\n  npm install\n  npm run dev`
}

/** This very copy of ingress as a tarball, since its name on the registry is another package's. */
async function packSelf(): Promise<{ name: string; bytes: Buffer }> {
  const root = dirname(import.meta.dirname)
  const staging = await mkdtemp(join(tmpdir(), 'ingress-new-'))
  try {
    const {
      scripts: _scripts,
      workspaces: _workspaces,
      devDependencies: _dev,
      ...manifest
    } = JSON.parse(await readFile(join(root, 'package.json'), 'utf8'))
    await writeFile(join(staging, 'package.json'), JSON.stringify(manifest, null, 2))
    for (const part of ['dist', 'LICENSE', 'README.md'])
      await cp(join(root, part), join(staging, part), { recursive: true })
    execSync('npm pack --silent --pack-destination .', { cwd: staging, stdio: ['ignore', 'ignore', 'inherit'] })
    const name = `${manifest.name}-${manifest.version}.tgz`
    return { name, bytes: await readFile(join(staging, name)) }
  } finally {
    await rm(staging, { recursive: true, force: true })
  }
}
