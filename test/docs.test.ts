import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import ts from 'typescript'
import { expect, it } from 'vitest'
import { ERROR_CODES } from '../packages/di/src/error-codes.ts'
import { sourcesOf, workspaces } from './support/sources.ts'

it('documents exactly the error codes that the code has, and uses each', () => {
  const documented = [...readFileSync('docs/errors.md', 'utf8').matchAll(/^\| `([A-Z]+_[A-Z_]+)`/gm)].map(
    ([, code]) => code,
  )
  expect(documented.toSorted()).toEqual(ERROR_CODES.toSorted())
  const files = workspaces.flatMap(sourcesOf).filter((file) => !file.endsWith('error-codes.ts'))
  const source = files.map((file) => readFileSync(file, 'utf8')).join('')
  expect(ERROR_CODES.filter((code) => !source.includes(`'${code}'`))).toEqual([])
})

const pages = [
  'README.md',
  ...readdirSync('docs')
    .filter((name) => name.endsWith('.md'))
    .map((name) => join('docs', name)),
]

it('compiles every TypeScript example in the docs against the built package', { timeout: 120_000 }, () => {
  const examples = new Map(
    // The tutorial's examples import each other, and its own test compiles them.
    pages
      .filter((page) => !page.endsWith('tutorial.md'))
      .flatMap((page) =>
        [...readFileSync(page, 'utf8').matchAll(/^```ts\n([^]*?)^```/gm)].map(([, code], index) => [
          resolve(`${page}.${index + 1}.ts`),
          `${code}\nexport {}`,
        ]),
      ),
  )
  const settings = {
    strict: true,
    module: 'nodenext',
    target: 'es2022',
    lib: ['esnext'],
    types: ['node'],
    skipLibCheck: true,
    experimentalDecorators: true,
    emitDecoratorMetadata: true,
  }
  const { options } = ts.convertCompilerOptionsFromJson(settings, '.')
  const host = ts.createCompilerHost(options)
  host.readFile = (file) => examples.get(resolve(file)) ?? ts.sys.readFile(file)
  const program = ts.createProgram([...examples.keys()], options, host)
  expect(examples.size).toBeGreaterThan(5)
  expect(ts.formatDiagnostics(ts.getPreEmitDiagnostics(program), host)).toBe('')
})

const anchorsOf = (page) =>
  [...readFileSync(page, 'utf8').matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  )

it.each(pages)('links only to headings that exist, in %s', (page) => {
  const links = [...readFileSync(page, 'utf8').matchAll(/\]\((?!https?:)([^)#]*)#([^)]+)\)/g)]
  const broken = links.filter(
    ([, file, anchor]) => !anchorsOf(file ? join(dirname(page), file) : page).includes(anchor),
  )
  expect(broken.map(([link]) => link)).toEqual([])
})

it('lists every page in the README, and every recipe on its page', () => {
  const { workspaces: recipes } = JSON.parse(readFileSync('examples/recipes/package.json', 'utf8'))
  expect(pages.slice(1).filter((page) => !readFileSync('README.md', 'utf8').includes(`(${page})`))).toEqual([])
  expect(recipes.filter((name) => !readFileSync('docs/recipes.md', 'utf8').includes(`recipes/${name})`))).toEqual([])
})

it.each(pages)('links only to files that exist, in %s', (page) => {
  const links = [...readFileSync(page, 'utf8').matchAll(/\]\((?!https?:|#)([^)#]+)/g)].map(([, link]) => link)
  expect(links.filter((link) => !existsSync(join(dirname(page), link)))).toEqual([])
})
