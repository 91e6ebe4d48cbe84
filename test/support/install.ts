import { exec } from 'node:child_process'
import { mkdir, writeFile } from 'node:fs/promises'
import { dirname, join, resolve } from 'node:path'
import { promisify } from 'node:util'

/** The environment of a user's own shell: nothing of the npm script or the test run that we are inside. */
export const userEnv = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) =>
      !/^(npm_(package|lifecycle|config_(local_prefix|workspace))|VITEST|TEST_SUITE|NODE_ENV|PORT$)/.test(name),
  ),
)

export async function sh(command, cwd = '.', env = {}) {
  try {
    return (await promisify(exec)(command, { cwd, env: { ...userEnv, NO_COLOR: '1', ...env }, maxBuffer: 2 ** 26 }))
      .stdout
  } catch (error) {
    throw Object.assign(new Error(`${command} failed:\n${error.stdout}\n${error.stderr}`), { code: error.code })
  }
}

export async function writeFiles(folder, files) {
  for (const [name, content] of Object.entries(files)) {
    await mkdir(dirname(join(folder, name)), { recursive: true })
    await writeFile(join(folder, name), typeof content === 'string' ? content : JSON.stringify(content))
  }
}

/** Copies the files that git would keep, so that packing cannot rebuild dist/ under the other tests. */
export async function copyRepository(folder) {
  await mkdir(folder, { recursive: true })
  await sh(`git ls-files -co --exclude-standard | tar -cf - --ignore-failed-read -T - | tar -xf - -C "${folder}"`)
}

/** Packs the package as it is built now. */
export async function pack(folder) {
  const staging = join(folder, 'staging')
  await mkdir(staging)
  await sh(`cp -r package.json README.md LICENSE dist "${staging}"`)
  await sh('npm pkg delete scripts.prepare', staging)
  return resolve(folder, (await sh(`npm pack --silent --pack-destination "${folder}"`, staging)).trim())
}

/** A git URL of the files as they are now. */
export async function gitUrl(folder) {
  await copyRepository(folder)
  await sh(
    'git init -q && git add -A && git -c user.name=test -c user.email=test@example.invalid commit -qm test',
    folder,
  )
  return `git+file://${folder}`
}
