import { execSync } from 'node:child_process'
import { cp, mkdir, mkdtemp, readdir, readFile, rm, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { basename, dirname, join, resolve } from 'node:path'
import { UsageError } from '../terminal.ts'

/** The build copies the templates to where this code ends up. */
const TEMPLATE = join(import.meta.dirname, 'templates/project')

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
  await copyTemplate(TEMPLATE, folder)
  await rewrite(join(folder, 'README.md'), (text) => text.replace(/^# .*/, `# ${name}`))
  await rewrite(join(folder, 'package.json'), (text) => {
    const manifest = { ...JSON.parse(text), name, dependencies: { ingress: `file:vendor/${tarball.name}` } }
    return `${JSON.stringify(manifest, null, 2)}\n`
  })
  await mkdir(join(folder, 'vendor'))
  await writeFile(join(folder, 'vendor', tarball.name), tarball.bytes)
  return `Made ${folder}. Next:\n\n  cd ${/^[\w./-]+$/.test(folder) ? folder : JSON.stringify(folder)}\n  npm install\n  npm run dev`
}

/** In a template `_` stands for a name's first dot, since npm leaves a `.gitignore` out of a package. */
async function copyTemplate(from: string, to: string): Promise<void> {
  await mkdir(to, { recursive: true })
  for (const entry of await readdir(from, { withFileTypes: true })) {
    const source = join(from, entry.name)
    const target = join(to, entry.name.replace(/^_/, '.'))
    if (entry.isDirectory()) await copyTemplate(source, target)
    // A plain copy would keep the mode of an installation that is read-only.
    else await writeFile(target, await readFile(source))
  }
}

async function rewrite(file: string, change: (text: string) => string): Promise<void> {
  await writeFile(file, change(await readFile(file, 'utf8')))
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
