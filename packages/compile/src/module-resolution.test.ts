// @module-tag slow
import { afterAll, beforeAll, describe, expect, it } from 'vitest'
import { alike, everyWay, LOADER, mainOf, printed, resultOf, resultsIn } from '../../../test/support/compiled.ts'
import { lastingProject } from '../../../test/support/project.ts'

const named = (word) => `export const name: string = '${word}'; export class Db { name = '${word}' }`
const library = (name, manifest, files) => ({
  [`node_modules/${name}/package.json`]: { name, type: 'module', ...manifest },
  ...Object.fromEntries(Object.entries(files).map(([file, text]) => [`node_modules/${name}/${file}`, text])),
})

const FILES = {
  'package.json': {
    name: 'shop',
    type: 'module',
    exports: { './db': { development: './src/dev.ts', default: './src/prod.ts' } },
    imports: {
      '#db': { development: './src/dev.ts', default: './src/prod.ts' },
      '#built/*': { development: './dist/dev.js', default: './dist/*.js' },
      '#shaped': { types: './src/shape.ts', default: './src/real.js' },
      '#src/*': { types: './src/*.ts', default: './dist/*.js' },
    },
  },
  'tsconfig.json': {
    compilerOptions: {
      module: 'preserve',
      skipLibCheck: true,
      rootDir: 'src',
      outDir: 'dist',
      rewriteRelativeImportExtensions: true,
      paths: { untyped: ['./types/untyped.d.ts'], '@/*': ['./src/*'], '*': ['./*', './node_modules/*'] },
    },
    include: ['src'],
  },
  ...library('untyped', { exports: './main.js' }, { 'main.js': `export const name = 'package'` }),
  'types/untyped.d.ts': 'export const name: string',
  ...library(
    'mapped',
    { exports: { '.': './main.js', './data.json': './data.json' } },
    {
      'main.js': `export const name = 'exports'`,
      'main.d.ts': 'export const name: string',
      'index.js': `export const other = 'index'`,
      'index.d.ts': 'export const name: string',
      'data.json': { a: 2 },
    },
  ),
  ...library('twin', { main: 'main.js' }, { 'main.js': `export default 'package'`, 'main.d.ts': 'export default ""' }),
  'twin.json': '"settings"',
  'src/dev.ts': named('dev'),
  'src/prod.ts': named('prod'),
  'src/shape.ts': `${named('shape')}; throw new Error('The types were run')`,
  'src/real.js': `export const name = 'real'; export class Db { name = 'real' }`,
  'src/plugins/a.ts': named('a'),
  'src/c#/sharp.ts': named('sharp'),
  'src/data.json': { a: 1, 'b-c': 2 },
  'src/barrel.js': `export { name } from './prod'; export { name as aliased } from '@/dev'; export { default as data } from './data.json'`,
  'src/barrel.d.ts': 'export const name: string, aliased: string, data: { a: number }',
  'src/members.ts': `export { a as first } from './data.json'`,
  'src/public/index.js': `export default 'index'`,
}

const injecting = (specifier) => `import ingress, { Injectable } from 'ingress'; import { Db } from '${specifier}'
  @Injectable() class Shelf { constructor(readonly db: Db) {} }
  await using app = await ingress({ singletons: [Db, Shelf] }).start()
  export const result = app.container.get(Shelf).db.name`
const nameFrom = (specifier) => `import { name } from '${specifier}'; export const result = name`

const ROWS = [
  ['a `#` name under the conditions that Node was given', nameFrom('#db'), 'dev'],
  ['a `#` name whose conditions name the output', nameFrom('#built/prod'), 'dev'],
  ["the package's own name under those conditions", nameFrom('shop/db'), 'dev'],
  ['the class of a dependency under those conditions', injecting('#db'), 'dev'],
  ['the code of a `#` name, and never its `types`', injecting('#shaped'), 'real'],
  ['the source of a `#` name that has `types` and an output', nameFrom('#src/prod'), 'prod'],
  ['a package whose `paths` entry is a declaration file', nameFrom('untyped'), 'package'],
  ["a package's `exports`, though `paths` leads into node_modules", nameFrom('mapped'), 'exports'],
  [
    'a package, though `paths` leads to JSON of its name',
    `import twin from 'twin'; export const result = twin`,
    'package',
  ],
  [
    'a computed name of a TypeScript file',
    "const [name, path] = ['a', './plugins/a.ts']; export const result = [(await import(`./plugins/${name}.ts`)).name, (await import(path)).name]",
    ['a', 'a'],
  ],
  [
    'JSON by a dynamic import',
    `const data = await import('./data.json'); export const result = [data.default.a, data.a]`,
    [1, 1],
  ],
  [
    'the members of JSON by name',
    `import data, { a, 'b-c' as bc } from './data.json'; import * as all from './data.json'; import { first } from './members.ts'
    export const result = [data.a, a, bc, all.a, first]`,
    [1, 1, 2, 1, 1],
  ],
  ["a package's JSON", `import data from 'mapped/data.json'; export const result = data.a`, 2],
  [
    'what a JavaScript file imports, however it is spelled',
    `import { name, aliased, data } from './barrel.js'; export const result = [name, aliased, data.a]`,
    ['prod', 'dev', 1],
  ],
  [
    'the URL of a folder that has an index',
    `export const result = ['./public/', './public'].map((path) => import.meta.resolve(path).replace(/.*public/, ''))`,
    ['/', ''],
  ],
  [
    'a fresh copy of a module for each query',
    `const [one, two] = await Promise.all([1, 2].map((version) => import('./prod.js?v=' + version)))
    export const result = [one.name, one.Db === two.Db]`,
    ['prod', false],
  ],
  [
    'a module by its URL',
    `export const result = (await import(new URL('prod.js', import.meta.url).href)).name`,
    'prod',
  ],
  ['a file whose name must be escaped in a URL', nameFrom('./c#/sharp.ts'), 'sharp'],
]
const nameOf = (title) => `row${ROWS.findIndex(([other]) => other === title)}`

let project
let ways
beforeAll(async () => {
  project = await lastingProject({
    ...FILES,
    ...Object.fromEntries(ROWS.map(([title, source]) => [`src/${nameOf(title)}.ts`, source])),
    'src/main.ts': mainOf(ROWS.map(([title]) => nameOf(title))),
    'src/lenient.ts': `const folder = './public'; console.log((await import(folder)).default, (await import(folder + '/')).default); export {}`,
  })
  ways = await everyWay(project.folder, ['--conditions=development'])
}, 180_000)
afterAll(() => project.remove())

describe('an import, by the loader and once built', { timeout: 60_000 }, () => {
  it.each(ROWS)('gives %s', (title, _source, expected) => {
    expect(resultOf(ways, nameOf(title))).toEqual(alike(expected))
  })

  it('takes the default of the same cache and the same build when Node is given no condition', async () => {
    for (const args of [[...LOADER, 'src/main.ts'], ['dist/main.js']])
      expect(resultsIn(await printed(project.folder, args))).toMatchObject({
        row0: 'prod',
        row1: 'prod',
        row2: 'prod',
        row3: 'prod',
      })
  })
})

it("gives a folder's index for a computed import under the loader", { timeout: 60_000 }, async () => {
  expect(await printed(project.folder, [...LOADER, 'src/lenient.ts'])).toBe('index index')
})
