import { dirname, join } from 'node:path'
import { createRequire } from 'node:module'
import type { Config } from './config.ts'
import { folderWith } from './paths.ts'

/** Compiler options, as a tsconfig spells them. */
export type Options = Record<string, any>

/** What TypeScript 7 has dropped, and what only says where tsc writes. */
const IGNORED = [
  'baseUrl charset downlevelIteration ignoreDeprecations importsNotUsedAsValues keyofStringsOnly out outFile',
  'preserveValueImports suppressImplicitAnyIndexErrors esModuleInterop allowSyntheticDefaultImports alwaysStrict',
  'composite incremental tsBuildInfoFile declaration declarationDir declarationMap emitDeclarationOnly isolatedDeclarations',
  'inlineSourceMap mapRoot sourceRoot noEmitHelpers importHelpers noEmit noCheck emitBOM',
  'noImplicitUseStrict noStrictGenericChecks suppressExcessPropertyErrors',
].flatMap((line) => line.split(' '))

const DROPPED_VALUES: Record<string, RegExp> = {
  target: /^es[35]$/i,
  module: /^(none|amd|umd|system)$/i,
  moduleResolution: /^(classic|node|node10)$/i,
}

/** Whether an option is one that older versions of TypeScript took, and that ingress does without. */
export function isDropped(name: string, value: unknown): boolean {
  return IGNORED.includes(name) || (Object.hasOwn(DROPPED_VALUES, name) && DROPPED_VALUES[name].test(String(value)))
}

/** A project's own options as TypeScript 7 takes them, which is what its types are checked under. */
export function ownOptions(config: Config): Options {
  const given: Options = config.json.compilerOptions ?? {}
  const options = Object.fromEntries(Object.entries(given).filter(([name]) => !IGNORED.includes(name)))
  const isForNode = /^node(?:1[6-9]|[2-9]\d|next)$/i.test(options.module ?? '')
  const legacy = options.experimentalDecorators !== false
  return {
    ...(!config.path && { lib: ['esnext'], skipLibCheck: true, resolveJsonModule: true }),
    ...options,
    ...nodeTypes(config, options),
    target: isDropped('target', options.target) ? 'es2021' : options.target,
    module: isForNode || /^(commonjs|es)/i.test(options.module ?? '') ? options.module : 'preserve',
    moduleResolution: isForNode ? undefined : 'bundler',
    paths: pathsOf(config),
    allowImportingTsExtensions: true,
    experimentalDecorators: legacy,
    emitDecoratorMetadata: legacy && given.emitDecoratorMetadata === true,
    noEmit: true,
  }
}

/** What JavaScript is written under. `asModule` makes it an ES module whatever the project says. */
export function emitOptions(own: Options, { legacy, asModule }: { legacy: boolean; asModule: boolean }): Options {
  const isOldTarget = /^es(6|201\d|202[01])$/i.test(own.target)
  return {
    ...own,
    ...(asModule && {
      module: 'preserve',
      moduleResolution: 'bundler',
      customConditions: [...(own.customConditions ?? []), 'node'],
    }),
    // The oldest Node that ingress supports runs all of ES2022, and neither decorators nor `using`.
    target: 'es2022',
    lib: own.lib ?? ['esnext', 'dom'],
    useDefineForClassFields: own.useDefineForClassFields ?? !isOldTarget,
    jsx: own.jsx === 'react' ? 'react' : 'react-jsx',
    moduleDetection: 'force',
    resolveJsonModule: true,
    rewriteRelativeImportExtensions: false,
    sourceMap: true,
    inlineSources: true,
    experimentalDecorators: legacy,
    emitDecoratorMetadata: legacy,
  }
}

/** `baseUrl` is gone, so each pattern is made absolute, and a last one stands for it. */
function pathsOf({ json, aliases }: Config): Options | undefined {
  const { paths = {}, baseUrl } = json.compilerOptions ?? {}
  const patterns = [...Object.keys(paths), ...(baseUrl === undefined ? [] : ['*'])]
  return patterns.length > 0 ? Object.fromEntries(patterns.map((pattern) => [pattern, aliases(pattern)])) : undefined
}

/** Node's types are always there, so that `Buffer` and `URL` are known: the project's, or else those beside ingress. */
function nodeTypes({ folder, path }: Config, { types = path ? ['*'] : [], typeRoots }: Options): Options {
  const listed = { types: [...new Set([...types, 'node'])] }
  if (folderWith('node_modules/@types/node', folder)) return listed
  try {
    const ours = dirname(dirname(createRequire(import.meta.url).resolve('@types/node/package.json')))
    const theirs = folderWith('node_modules/@types', folder)
    const roots = typeRoots ?? (theirs ? [join(theirs, 'node_modules/@types')] : [])
    return { types: listed.types.filter((name) => name !== '*' || roots.length > 0), typeRoots: [...roots, ours] }
  } catch {
    return { types }
  }
}
