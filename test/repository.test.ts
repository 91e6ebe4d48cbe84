import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { dirname, join, resolve, sep } from 'node:path'
import ts from 'typescript'
import { describe, expect, it } from 'vitest'
import { ERROR_CODES } from '../packages/di/src/error-codes.ts'

const LAYERS = {
  di: [],
  convert: [],
  core: ['di'],
  binding: ['core', 'convert', 'di'],
  http: ['binding', 'core', 'di'],
  router: ['http', 'binding', 'core', 'convert', 'di'],
  ingress: ['router', 'http', 'binding', 'core', 'convert', 'di'],
}

const workspaces = ['packages', 'addons']
  .filter(existsSync)
  .flatMap((group) => readdirSync(group).map((name) => join(group, name)))
const sourcesOf = (workspace) =>
  readdirSync(join(workspace, 'src'), { recursive: true })
    .filter((file) => /(?<!\.test)\.ts$/.test(file))
    .map((file) => join(workspace, 'src', file))

/** The imports of a file that its layer may not make. Whatever is not a layer may use only the public package. */
function trespasses(file, source) {
  const [group, name] = file.split(sep)
  const below = group === 'packages' ? LAYERS[name] : undefined
  const isForbidden = (specifier) => {
    if (specifier.startsWith('.')) return !resolve(dirname(file), specifier).startsWith(resolve(group, name) + sep)
    if (specifier.startsWith('@ingress/')) return !below?.includes(specifier.split('/')[1])
    return /^ingress(\/|$)/.test(specifier) && below !== undefined
  }
  return ts
    .preProcessFile(source)
    .importedFiles.map(({ fileName }) => fileName)
    .filter(isForbidden)
}

describe('the layers', () => {
  it.each(workspaces)('hold in %s', (workspace) => {
    expect(sourcesOf(workspace).flatMap((file) => trespasses(file, readFileSync(file, 'utf8')))).toEqual([])
  })

  it.each([
    ['packages/di/src/a.ts', '@ingress/core'],
    ['packages/http/src/a.ts', '../../router/src/index.ts'],
    ['packages/core/src/a.ts', 'ingress'],
    ['addons/auth/src/a.ts', '@ingress/http/internal'],
  ])('do not let %s import %s', (file, specifier) => {
    expect(trespasses(join(file), `import type { X } from '${specifier}'; import('${specifier}')`)).toEqual([
      specifier,
      specifier,
    ])
  })
})

describe('the parts of the http package', () => {
  const ROOT = join('packages', 'http', 'src')
  /** Each may import only those before it. */
  const PARTS = ['protocol', 'engine', 'life', 'body', 'context', 'response', 'chain']
  /** `context.app` is the server, so its type is the one thing that a part takes from above. */
  const importsOf = (file) =>
    ts
      .preProcessFile(
        readFileSync(file, 'utf8').replace("import type { Server } from '../server.ts'", (line) =>
          file.endsWith(`${sep}context.ts`) ? '' : line,
        ),
      )
      .importedFiles.flatMap(({ fileName }) => (fileName.startsWith('.') ? join(dirname(file), fileName) : []))
  const files = sourcesOf(join('packages', 'http'))

  it('import one way', () => {
    const rank = (file) => [...PARTS, undefined].findIndex((part) => !part || file.startsWith(join(ROOT, part) + sep))
    expect(
      files.flatMap((file) =>
        importsOf(file)
          .filter((other) => rank(other) > rank(file))
          .map((other) => [file, other]),
      ),
    ).toEqual([])
  })

  it('have no circle of files', () => {
    const left = new Map(files.map((file) => [file, importsOf(file)]))
    for (let size = 0; size !== left.size;) {
      size = left.size
      for (const [file, imports] of left) if (!imports.some((other) => left.has(other))) left.delete(file)
    }
    expect([...left.keys()]).toEqual([])
  })
})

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
