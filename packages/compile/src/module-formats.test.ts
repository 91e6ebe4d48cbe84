// @module-tag slow
import { afterAll, beforeAll, describe, expect, it } from 'vitest'
import { alike, everyWay, mainOf, resultOf } from '../../../test/support/compiled.ts'
import { lastingProject } from '../../../test/support/project.ts'

const PACKAGES = {
  'node_modules/compiled/package.json': { name: 'compiled' },
  'node_modules/compiled/index.js': `Object.defineProperty(exports, '__esModule', { value: true }); exports.default = () => 'called'; exports.other = 1`,
  'node_modules/compiled/index.d.ts': 'export default function call(): string; export const other: number',
  'node_modules/plain/package.json': { name: 'plain' },
  'node_modules/plain/index.js': `module.exports = () => 'plain'`,
  'node_modules/plain/index.d.ts': 'declare function plain(): string; export = plain',
  'src/word.ts': `export const word = 'word'`,
}

/** Runs a project once for all the tests of a block. Each row is a module of it. */
function eachWay(files, rows) {
  const ways = {}
  let project
  beforeAll(async () => {
    project = await lastingProject({
      ...PACKAGES,
      ...files,
      ...Object.fromEntries(rows.map(([, source], index) => [`src/row${index}.ts`, source])),
      'src/main.ts': mainOf(rows.map((_row, index) => `row${index}`)),
    })
    // Node 20 also reports what a CommonJS file throws as a rejection, though the import that it failed is caught.
    Object.assign(ways, await everyWay(project.folder, ['--unhandled-rejections=none']))
  }, 180_000)
  afterAll(() => project.remove())

  it.each(rows.map(([title, , ...rest], index) => [title, index, ...rest]))(
    '%s',
    (_title, index, expected, ...others) => {
      expect(resultOf(ways, `row${index}`)).toEqual({ ...alike(expected), ...others[0] })
    },
  )
}

const tsconfig = (module) => ({ compilerOptions: { module, skipLibCheck: true, rootDir: 'src' }, include: ['src'] })

describe('a CommonJS project', () => {
  eachWay(
    {
      'package.json': {},
      'tsconfig.json': tsconfig('commonjs'),
      'src/assigned.ts': `import { word } from './word'; export = { word }`,
      'src/lone.ts': `export = typeof __filename`,
    },
    [
      [
        'gets the declared default of a package with `__esModule`',
        `import call, { other } from 'compiled'; import * as all from 'compiled'; import plain from 'plain'
        export const result = import('compiled').then((late) => [call(), all.default(), late.default(), other, plain()])`,
        ['called', 'called', 'called', 1, 'plain'],
      ],
      [
        'may have `import` beside `export =`',
        `import assigned from './assigned'; export const result = assigned.word`,
        'word',
      ],
      [
        'may take its own files by `import = require`',
        `import assigned = require('./assigned'); import all = require('./word'); import lone = require('./lone')
        export const result = [assigned.word, all.word, lone]`,
        ['word', 'word', 'string'],
      ],
    ],
  )
})

describe('a project with no `type`, whose modules are preserved', () => {
  const untyped = (name) => ({ [`src/${name}.d.ts`]: 'declare const value: string; export default value' })
  eachWay(
    {
      'package.json': { imports: { '#plain': 'plain' } },
      'tsconfig.json': tsconfig('preserve'),
      'src/old.js': `module.exports = require('./older')`,
      'src/older.js': `module.exports = 'old'`,
      ...untyped('old'),
      'src/nested/package.json': { type: 'commonjs' },
      'src/nested/inner.js': `const name = 'nested'; module.exports = require('./' + name + '.js') + require('./nested.js')`,
      'src/nested/nested.js': `module.exports = 'n'`,
      ...untyped('nested/inner'),
      'src/assigned.ts': `export = typeof __filename`,
      'src/framework.cts': `import { HttpError } from 'ingress'; export = { HttpError, cache: typeof require.cache }`,
      'src/sibling.cts': `import framework = require('./framework.cjs'); export = framework.cache`,
      'src/needy.cts': `import { word } from './word.js'; export = word`,
      'src/plugin.ts': `export const name = 'plugin'`,
    },
    [
      [
        'is not misread for the text in a template',
        'export const result = `\nmodule.exports = 1\nObject.defineProperty(exports, "__esModule"`.length',
        63,
      ],
      ['keeps a CommonJS file as one', `import old from './old.js'; export const result = old`, 'old'],
      ['keeps a CommonJS folder as one', `import inner from './nested/inner.js'; export const result = inner`, 'nn'],
      [
        'keeps a file with `export =` as CommonJS',
        `import assigned from './assigned'; export const result = assigned`,
        'string',
      ],
      ['keeps a `#` name for a package', `import plain from '#plain'; export const result = plain()`, 'plain'],
      [
        'finds a TypeScript file that a template names',
        "const name = 'plugin'; export const result = (await import(`./${name}.ts`)).name",
        'plugin',
      ],
      [
        'lets a .cts file import ingress and another .cts file',
        `import { HttpError } from 'ingress'; import framework from './framework.cjs'; import cache from './sibling.cjs'
        export const result = [framework.HttpError === HttpError, cache]`,
        [true, 'object'],
      ],
      [
        'lets a .cts file import a .ts file, or says which Node can',
        `import word from './needy.cjs'; export const result = word`,
        'word',
        { onNode20: expect.stringMatching(/needy.cts is CommonJS, and imports src.word.ts.*registerHooks/) },
      ],
    ],
  )
})

describe('a project of ES modules with a CommonJS folder', () => {
  eachWay(
    {
      'package.json': { type: 'module' },
      'tsconfig.json': tsconfig('nodenext'),
      'src/nested/package.json': { type: 'commonjs' },
      'src/nested/inner.ts': `export const inner = 'inner'`,
    },
    [
      [
        'keeps the format of each',
        `import { inner } from './nested/inner.js'; export const result = inner + typeof import.meta`,
        'innerobject',
      ],
    ],
  )
})
