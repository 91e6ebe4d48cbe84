import { readFileSync, existsSync } from 'node:fs'
import { defineConfig } from 'tsdown'

const { exports } = JSON.parse(readFileSync('package.json', 'utf8'))
const subpaths = Object.keys(exports)
  .filter((subpath) => /^\.\/[\w-]+$/.test(subpath))
  .map((subpath) => subpath.slice(2))
const sourceOf = (name) => [`packages/${name}/src/index.ts`, `addons/${name}/src/index.ts`].find(existsSync)

const clientRuntime = ['types', 'encode', 'decode', 'send'].map((name) =>
  readFileSync(`addons/openapi/src/client/runtime/${name}.ts`, 'utf8'),
)

const compiler = `node_modules/@typescript/typescript-${process.platform}-${process.arch}/lib/tsc`

// One build for every entry, so that they share chunks and a class is the same object through each.
export default defineConfig({
  entry: {
    ...Object.fromEntries(subpaths.map((name) => [name, sourceOf(name)])),
    index: sourceOf('ingress'),
    // It shares the addon's schemas, but an app that serves OpenAPI need not load it.
    client: 'addons/openapi/src/client/client-source.ts',
    register: 'packages/compile/src/register.ts',
    vite: 'packages/compile/src/vite.ts',
    // These are run by their paths, so they need fixed names.
    bin: 'packages/cli/src/bin.ts',
    'dev-server': 'packages/cli/src/dev-server.ts',
    'loader-hooks': 'packages/compile/src/loader/hooks.ts',
    compiler: 'packages/compile/src/compiler.ts',
  },
  define: { CLIENT_RUNTIME: JSON.stringify(clientRuntime.join('')) },
  platform: 'node',
  target: 'node20.19',
  // A bare `require` is how a bundler finds an optional peer. See requirePeer.
  outputOptions: { polyfillRequire: false },
  fixedExtension: false,
  dts: { tsgo: { path: compiler } },
  tsconfig: 'tsconfig.build.json',
})
