import { readdirSync } from 'node:fs'
import { mkdir, rm, symlink } from 'node:fs/promises'
import { join, resolve } from 'node:path'
import { describe, expect, it } from 'vitest'
import { BUILD, printed } from '../../../test/support/compiled.ts'
import { sh, writeFiles } from '../../../test/support/install.ts'
import { project } from '../../../test/support/project.ts'

const controller = (name) => `import { Route } from 'ingress'; export class Pets { @Route.Get('${name}') list() {} }`
const filesIn = (folder) =>
  readdirSync(folder, { recursive: true })
    .filter((name) => !name.startsWith('.'))
    .toSorted()
const SETUP = {
  'package.json': { type: 'module' },
  'tsconfig.json': { compilerOptions: { skipLibCheck: true, rootDir: 'src' }, include: ['src'] },
}

describe('a build', { timeout: 120_000 }, () => {
  it('removes what it made earlier, and nothing else', async () => {
    const folder = await project({
      ...SETUP,
      'src/main.ts': `import ingress, { discover } from 'ingress'
        console.log(ingress().use(await discover(new URL('routes', import.meta.url))).routes.map(({ path }) => path).join())`,
      'src/routes/cats.ts': controller('cats'),
      'src/routes/old/dogs.ts': `import './dogs.json'; ${controller('dogs')}`,
      'src/routes/old/dogs.json': [],
      'src/taken.ts': 'export {}',
      'other/tsconfig.json': { compilerOptions: { skipLibCheck: true } },
      'other/worker.ts': 'export {}',
    })
    await printed(folder, BUILD)
    await printed(join(folder, 'other'), [...BUILD, '--out', '../dist'])
    expect(await printed(folder, ['dist/main.js'])).toBe('/cats,/dogs')

    await writeFiles(folder, { 'dist/public/app.js': 'by hand', 'dist/taken.js': 'by hand' })
    for (const path of ['src/routes/old', 'src/taken.ts']) await rm(join(folder, path), { recursive: true })
    await printed(folder, BUILD)
    expect(await printed(folder, ['dist/main.js'])).toBe('/cats')
    expect(filesIn(join(folder, 'dist')).join(' ')).toBe(
      'main.js main.js.map public public/app.js routes routes/cats.js routes/cats.js.map taken.js worker.js worker.js.map',
    )
  })

  it('removes what a release that kept no list made, and leaves what tsc made', async () => {
    const mapOf = (name) =>
      `{"version":3,"file":"${name}.js","sourceRoot":"","sources":["../src/${name}.ts"],"names":[],"mappings":"","sourcesContent":["export {}"]}`
    const folder = await project({
      ...SETUP,
      'src/main.ts': 'export {}',
      'dist/ours.js': 'export {};\n\n//# sourceMappingURL=ours.js.map\n',
      'dist/ours.js.map': mapOf('ours'),
      'dist/theirs.js': 'export {};\n//# sourceMappingURL=theirs.js.map',
      'dist/theirs.js.map': mapOf('theirs'),
    })
    await printed(folder, BUILD)
    expect(filesIn(join(folder, 'dist'))).toEqual(['main.js', 'main.js.map', 'theirs.js', 'theirs.js.map'])
  })

  it('leaves out the tests of a new project, whose types are still checked', { tags: ['slow'] }, async () => {
    const folder = await project({})
    await mkdir(join(folder, 'node_modules/@types'))
    await symlink(resolve('node_modules/@types/node'), join(folder, 'node_modules/@types/node'))
    await printed(folder, [BUILD[0], 'new', 'app'])
    const cwd = join(folder, 'app')
    await printed(cwd, BUILD)
    expect(filesIn(join(cwd, 'dist')).filter((name) => !name.startsWith('src/'))).toEqual(['src'])

    await writeFiles(cwd, { 'test/wrong.test.ts': `export const n: number = 'one'` })
    const env = { PATH: `${resolve('node_modules/.bin')}:${process.env.PATH}` }
    await expect(sh('npm run check', cwd, env)).rejects.toThrow(/wrong.test.ts.*TS2322/)
  })
})
