import { readFileSync, existsSync } from 'node:fs'
import { defineConfig } from 'tsdown'

const { exports } = JSON.parse(readFileSync('package.json', 'utf8'))
const subpaths = Object.keys(exports)
  .filter((subpath) => /^\.\/[\w-]+$/.test(subpath))
  .map((subpath) => subpath.slice(2))
const sourceOf = (name) => [`packages/${name}/src/index.ts`, `addons/${name}/src/index.ts`].find(existsSync)

// One build for every entry, so that they share chunks and a class is the same object through each.
export default defineConfig({
  entry: {
    ...Object.fromEntries(subpaths.map((name) => [name, sourceOf(name)])),
    index: sourceOf('ingress'),
    register: 'packages/cli/src/register.ts',
    // These are run by their paths, so they need fixed names.
    bin: 'packages/cli/src/bin.ts',
    'dev-server': 'packages/cli/src/dev-server.ts',
    'loader-hooks': 'packages/cli/src/loader/hooks.ts',
  },
  platform: 'node',
  target: 'node20.19',
  fixedExtension: false,
  dts: { eager: true },
  tsconfig: 'tsconfig.build.json',
})
