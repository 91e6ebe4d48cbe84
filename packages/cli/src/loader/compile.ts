import { pathToFileURL } from 'node:url'
import remapping from '@jridgewell/remapping'
import { transformSync, type TransformOptions, type TransformResult } from 'oxc-transform'
import { projectOf, type Project } from './project.ts'
import { softenMetadata } from './soften-metadata.ts'

const THIS_NODE = `node${process.versions.node}`

/** TypeScript to JavaScript, with decorator metadata and an inline source map. Types are not checked. */
export function compile(path: string, source: string): string {
  const { options } = projectOf(path)
  let result = transform(path, source, settingsOf(options, true))
  // In one pass, oxc drops the decorators of a file that has a top-level `using`, so that is lowered in a second.
  const needsTwoPasses = result.helpersUsed.usingCtx !== undefined
  if (needsTwoPasses) result = transform(path, source, { ...settingsOf(options, true), target: 'esnext' })

  let { code } = result
  let map: object | undefined = result.map
  if (result.helpersUsed.decorateMetadata)
    code = softenMetadata(code, transform(path, source, settingsOf(options, false)).code)
  if (needsTwoPasses) {
    const lowered = transform(path, code, { lang: 'js', sourceType: 'module', sourcemap: true, target: THIS_NODE })
    code = lowered.code
    map = remapping([JSON.stringify(lowered.map), JSON.stringify(map)], () => null)
  }
  const sourceMap = Buffer.from(JSON.stringify({ ...map, sources: [pathToFileURL(path).href] })).toString('base64')
  return `${code}\n//# sourceMappingURL=data:application/json;base64,${sourceMap}`
}

function transform(path: string, source: string, settings: TransformOptions): TransformResult {
  const result = transformSync(path, source, settings)
  const failures = result.errors.filter(({ severity }) => (severity as string) === 'Error')
  if (failures.length === 0) return result
  throw new SyntaxError(failures.map(({ codeframe, message }) => codeframe?.trim() ?? `${path}: ${message}`).join('\n'))
}

function settingsOf(options: Project['options'], emitDecoratorMetadata: boolean): TransformOptions {
  const isOldTarget = /^es(5|6|201\d|202[01])$/i.test(options.target ?? '')
  const assignsFields = !(options.useDefineForClassFields ?? !isOldTarget)
  return {
    sourceType: 'module',
    sourcemap: emitDecoratorMetadata,
    target: THIS_NODE,
    decorator: {
      legacy: true,
      emitDecoratorMetadata,
      strictNullChecks: options.strictNullChecks ?? options.strict ?? true,
    },
    assumptions: { setPublicClassFields: assignsFields },
    typescript: {
      onlyRemoveTypeImports: options.verbatimModuleSyntax,
      removeClassFieldsWithoutInitializer: assignsFields,
    },
    jsx:
      options.jsx === 'react'
        ? { runtime: 'classic', pragma: options.jsxFactory, pragmaFrag: options.jsxFragmentFactory }
        : { runtime: 'automatic', importSource: options.jsxImportSource },
  }
}
