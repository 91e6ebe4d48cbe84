// @module-tag slow
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, it } from 'vitest'
import { BUILD, LOADER, printed } from '../../../test/support/compiled.ts'
import { project } from '../../../test/support/project.ts'

const withOptions = (compilerOptions, files, rest = {}) =>
  project({
    'package.json': { type: 'module' },
    'tsconfig.json': { compilerOptions, include: ['src'], ...rest },
    'src/main.ts': 'export {}',
    ...files,
  })

describe('ingress build', { timeout: 60_000 }, () => {
  it.each([
    ['top-level await with no `module`', { target: 'es2022' }, 'console.log(await 1); export {}'],
    ['the newest methods with no `target`', {}, 'console.log([2, 1].toSorted()[0])'],
    ['the newest methods with only a `module`', { module: 'node16' }, 'console.log([2, 1].toSorted()[0])'],
    [
      'the options of older versions',
      {
        target: 'es3',
        module: 'umd',
        moduleResolution: 'node',
        importsNotUsedAsValues: 'remove',
        noImplicitUseStrict: true,
      },
      'console.log(1)',
    ],
  ])('takes %s', async (_title, options, main) => {
    const folder = await withOptions(options, { 'src/main.ts': main })
    expect(await printed(folder, BUILD)).toBe('Wrote 1 file to dist')
    expect(await printed(folder, ['dist/main.js'])).toBe('1')
  })

  it.each([
    [
      'mistakes in the tsconfig',
      [{ strcit: true, module: 'nodenxt' }, {}, { files: ['gone.ts'] }],
      [/tsconfig.json:1:\d+: .*'strcit'.*TS5025/, /'--module'.*TS6046/, /'gone.ts' not found/],
    ],
    [
      'mistakes in declarations and in checked JavaScript',
      [
        { checkJs: true, types: ['absent'] },
        { 'src/own.d.ts': 'declare const own: Unheard', 'src/old.js': `/** @type {number} */ export const n = 'one'` },
      ],
      [/own.d.ts:1:20: .*TS2304/, /old.js:1:\d+: .*TS2322/, /'absent'.*TS2688/],
    ],
  ])('writes nothing for %s', async (_title, setup, messages) => {
    const folder = await withOptions(...setup)
    const output = await printed(folder, BUILD)
    for (const message of messages) expect(output).toMatch(message)
    expect(existsSync(join(folder, 'dist'))).toBe(false)
  })
})

it('reads an option that is null as not set', { timeout: 60_000 }, async () => {
  const inherited = {
    paths: { 'a/*': ['./a/*'] },
    types: ['absent'],
    outDir: 'other',
    rootDir: '.',
    lib: ['es5'],
    baseUrl: '.',
  }
  const folder = await withOptions(
    Object.fromEntries(Object.keys(inherited).map((name) => [name, null])),
    { 'base.json': { compilerOptions: inherited }, 'src/main.ts': 'console.log(1)' },
    { extends: './base.json', exclude: null, references: null },
  )
  expect(await printed(folder, [...LOADER, 'src/main.ts'])).toBe('1')
  expect(await printed(folder, BUILD)).toBe('Wrote 1 file to dist')
  expect(await printed(folder, ['dist/main.js'])).toBe('1')
})

describe('a standard decorator that is called as a legacy one', { timeout: 60_000 }, () => {
  const main = (parameter = '') => `import { Route } from 'ingress'
    const typed = (method: () => string, _: ClassMethodDecoratorContext) => () => 'wrapped'
    const loose = () => (method: any, context: any): any => undefined
    const legacy = (target: object, key: string) => {}
    class Books {
      @typed a() { return 'a' }
      @loose() b() {}
      @legacy @Route.Get() c(${parameter}) {}
    }
    console.log(new Books().a())`
  const warned = (output) =>
    [...output.matchAll(/main.ts:(\d+): warning: (@\w+)/g)].map((match) => match.slice(1).join())

  it('is a warning at each start and in a build, where the tsconfig does not choose', async () => {
    const folder = await withOptions({ skipLibCheck: true }, { 'src/main.ts': main() })
    for (const args of [[...LOADER, 'src/main.ts'], [...LOADER, 'src/main.ts'], BUILD]) {
      const output = await printed(folder, args)
      expect(warned(output)).toEqual(['6,@typed', '7,@loose'])
      expect(output).toContain('Set "experimentalDecorators": false')
    }
  })

  it('is a warning where a parameter decorator overrules the tsconfig', async () => {
    const folder = await withOptions(
      { experimentalDecorators: false },
      { 'src/main.ts': main('@Route.Query() q: string') },
    )
    expect(await printed(folder, [...LOADER, 'src/main.ts'])).toMatch(
      /@typed is a standard decorator.*parameter decorator/,
    )
  })
})
