import { readFileSync } from 'node:fs'
import { basename, dirname, join, relative, resolve, sep } from 'node:path'
import ts from 'typescript'
import { describe, expect, it } from 'vitest'
import { sourcesOf, workspaces } from './support/sources.ts'

const LAYERS = {
  di: [],
  convert: [],
  core: ['di'],
  binding: ['core', 'convert', 'di'],
  http: ['binding', 'core', 'convert', 'di'],
  router: ['http', 'binding', 'core', 'convert', 'di'],
  ingress: ['router', 'http', 'binding', 'core', 'convert', 'di'],
}

const read = (file) => readFileSync(file, 'utf8')

/** Every module that a source names: in imports and exports, of types too, and in `import()`. */
function specifiersIn(source) {
  const found = []
  const visit = (node) => {
    const specifier = specifierOf(node)
    if (specifier && ts.isStringLiteralLike(specifier)) found.push(specifier.text)
    ts.forEachChild(node, visit)
  }
  visit(ts.createSourceFile('source.ts', source, ts.ScriptTarget.Latest))
  return found
}

function specifierOf(node) {
  if (ts.isImportTypeNode(node)) return node.argument.literal
  if (ts.isCallExpression(node) && node.expression.kind === ts.SyntaxKind.ImportKeyword) return node.arguments[0]
  return node.moduleSpecifier
}

/** The files of this repository that a file imports, by a relative path or by the public name. */
function importsOf(file, source = read(file)) {
  return specifiersIn(source).flatMap((specifier) => {
    if (specifier.startsWith('.')) return join(dirname(file), specifier)
    if (!/^ingress(\/|$)/.test(specifier)) return []
    const workspace = workspaces.find((one) => basename(one) === basename(specifier))
    return workspace ? join(workspace, 'src', 'index.ts') : []
  })
}

/** The circles of imports that can be reached from some files, each as `a -> b -> a`. */
function circlesFrom(files, imports) {
  const circles = []
  const visited = new Set()
  const visit = (file, way) => {
    if (way.includes(file)) circles.push([...way.slice(way.indexOf(file)), file].join(' -> '))
    if (visited.has(file)) return
    visited.add(file)
    for (const next of new Set(imports.get(file))) visit(next, [...way, file])
  }
  for (const file of files) visit(file, [])
  return circles
}

/** The imports of a file that its layer may not make. Whatever is not a layer may use only the public package. */
function trespasses(file, source) {
  const [group, name] = file.split(sep)
  const below = group === 'packages' ? LAYERS[name] : undefined
  const isForbidden = (specifier) => {
    if (specifier.startsWith('.')) return !resolve(dirname(file), specifier).startsWith(resolve(group, name) + sep)
    if (specifier.startsWith('@ingress/')) return !below?.includes(specifier.split('/')[1])
    return /^ingress(\/|$)/.test(specifier) && below !== undefined
  }
  return specifiersIn(source).filter(isForbidden)
}

describe('the layers', () => {
  it.each(workspaces)('hold in %s', (workspace) => {
    expect(sourcesOf(workspace).flatMap((file) => trespasses(file, read(file)))).toEqual([])
  })

  it.each([
    ['packages/di/src/a.ts', '@ingress/core'],
    ['packages/http/src/a.ts', '../../router/src/index.ts'],
    ['packages/core/src/a.ts', 'ingress'],
    ['packages/core/src/a.ts', '@ingress/binding'],
    ['packages/binding/src/a.ts', '@ingress/http'],
    ['addons/auth/src/a.ts', '@ingress/http/internal'],
  ])('do not let %s import %s', (file, specifier) => {
    expect(trespasses(join(file), `import type { X } from '${specifier}'; import('${specifier}')`)).toEqual([
      specifier,
      specifier,
    ])
  })
})

// Turbo goes by these lists to know whose types a change can break.
it.each(workspaces)('names in the package.json of %s each workspace that it imports', (workspace) => {
  const { name, dependencies = {} } = JSON.parse(read(join(workspace, 'package.json')))
  const imported = sourcesOf(workspace)
    .flatMap((file) => specifiersIn(read(file)))
    .filter((specifier) => /^@?ingress(\/|$)/.test(specifier))
    .map((specifier) => `@ingress/${specifier.split('/')[1] ?? 'ingress'}`)
  expect([...new Set(imported)].filter((other) => other !== name && !(other in dependencies))).toEqual([])
})

describe('a circle of imports', () => {
  const imports = new Map(workspaces.flatMap(sourcesOf).map((file) => [file, importsOf(file)]))

  it.each(workspaces)('is nowhere in %s', (workspace) => {
    const circles = circlesFrom(sourcesOf(workspace), imports)
    expect(circles.filter((circle) => circle.includes(workspace + sep))).toEqual([])
  })

  it.each([
    "import { a } from './a.ts'",
    "import type { A } from './a.ts'",
    "export type * from './a.ts'",
    "export * as all from './a.ts'",
    "const a = await import('./a.ts')",
    "type A = import('./a.ts').A",
  ])('is found when it closes with %s', (source) => {
    const pair = new Map([
      ['a.ts', ['b.ts']],
      ['b.ts', importsOf('b.ts', source)],
    ])
    expect(circlesFrom(['a.ts'], pair)).toEqual(['a.ts -> b.ts -> a.ts'])
  })
})

describe('the folders of the http package', () => {
  /** Each may import only those before it. The files at the top, such as serve.ts, stand with `app`. */
  const FOLDERS = ['protocol', 'transport', 'body', 'request', 'response', 'middleware', 'app']
  const files = sourcesOf(join('packages', 'http'))
  const rank = (file) => {
    const [folder, ...rest] = relative(join('packages', 'http', 'src'), file).split(sep)
    return FOLDERS.indexOf(rest.length > 0 ? folder : 'app')
  }

  it('each have a place in the order', () => {
    expect(files.filter((file) => rank(file) < 0)).toEqual([])
  })

  it('import one way', () => {
    const upward = files.flatMap((file) =>
      importsOf(file)
        .filter((other) => rank(other) > rank(file))
        .map((other) => `${file} -> ${other}`),
    )
    expect(upward).toEqual([])
  })
})
