import { cpSync, existsSync, readFileSync } from 'node:fs'
import { dirname, join, relative, resolve } from 'node:path'
import { defineConfig } from 'tsdown'

const { exports, imports } = JSON.parse(readFileSync('package.json', 'utf8'))
const subpaths = Object.keys(exports)
  .filter((subpath) => /^\.\/[\w-]+$/.test(subpath))
  .map((subpath) => subpath.slice(2))
const sourceOf = (name) => [`packages/${name}/src/index.ts`, `addons/${name}/src/index.ts`].find(existsSync)

/** Makes `import text from './file?raw'` give the file's text, as it does in Vite. */
const rawImports = {
  name: 'raw-imports',
  resolveId: {
    filter: { id: /\?raw$/ },
    // The id ends in .txt, so that no other plugin takes the text of a .ts file for code.
    handler: (id, importer) => `\0raw:${relative('.', resolve(dirname(importer), id.replace(/\?raw$/, '')))}.txt`,
  },
  load: {
    filter: { id: /^\0raw:/ },
    handler: (id) => ({ code: readFileSync(id.slice('\0raw:'.length, -'.txt'.length), 'utf8'), moduleType: 'text' }),
  },
}

/**
 * Node scans all of a CommonJS file that an ES module imports, which was a quarter of an app's start. It does not scan what
 * is required, so under Node the `imports` of package.json lead to small files that require. Bundlers get the packages.
 */
const requiredPackages = {
  name: 'required-packages',
  resolveId: {
    order: 'pre',
    handler: (id, importer) =>
      `#${id}` in imports && !importer.endsWith('.d.ts') ? { id: `#${id}`, external: true } : null,
  },
}

function copyFiles({ options }) {
  cpSync('packages/cli/templates', join(options.outDir, 'templates'), { recursive: true })
  cpSync('packages/ingress/required', join(options.outDir, 'required'), { recursive: true })
}

const compiler = `node_modules/@typescript/typescript-${process.platform}-${process.arch}/lib/tsc`

// One build for every entry, so that they share chunks and a class is the same object through each.
export default defineConfig({
  entry: {
    ...Object.fromEntries(subpaths.map((name) => [name, sourceOf(name)])),
    index: sourceOf('ingress'),
    register: 'packages/compile/src/register.ts',
    vite: 'packages/compile/src/vite.ts',
    // These are run by their paths, so they need fixed names.
    bin: 'packages/cli/src/bin.ts',
    'dev-server': 'packages/cli/src/dev-server.ts',
    'loader-hooks': 'packages/compile/src/loader/hooks.ts',
    compiler: 'packages/compile/src/compiler.ts',
  },
  plugins: [requiredPackages, rawImports],
  hooks: { 'build:done': copyFiles },
  platform: 'node',
  target: 'node20.19',
  // A bare `require` is how a bundler finds an optional peer. See requirePeer.
  outputOptions: { polyfillRequire: false },
  fixedExtension: false,
  dts: { tsgo: { path: compiler } },
  tsconfig: 'tsconfig.build.json',
})
