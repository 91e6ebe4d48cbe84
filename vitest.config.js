import { createRequire } from 'node:module'
import { availableParallelism } from 'node:os'
import { defineConfig } from 'vitest/config'
import ingress from './packages/compile/src/vite.ts'

// Some tests use TypeScript 6's own API, which 7 does not have.
const older = createRequire(new URL('tools/', import.meta.url))

export default defineConfig({
  // The other tests show what holds without signatures.
  plugins: [ingress({ include: /\/(test\/typed|examples\/realworld)\// })],
  resolve: {
    tsconfigPaths: true,
    alias: ['typescript', 'openapi-typescript'].map((name) => ({
      find: new RegExp(`^${name}$`),
      replacement: older.resolve(name).replace(/\.cjs$/, '.mjs'),
    })),
  },
  test: {
    include: ['{packages,addons}/*/src/**/*.test.ts', 'test/**/*.test.ts'],
    // Without this, vitest empties a style sheet that is imported as text.
    css: { include: [/\?raw$/] },
    testTimeout: 20_000,
    hookTimeout: 30_000,
    tags: [{ name: 'slow', description: 'Downloads, needs a server or a browser, or takes many seconds.' }],
    // Many quick tests only wait, while the slow ones keep processes of their own busy.
    maxWorkers: process.env.TEST_SUITE === 'quick' ? availableParallelism() + 1 : 2,
    reporters: ['default', 'json'],
    outputFile: { json: '.reports/run.json' },
    expect: { requireAssertions: true, poll: { timeout: 10_000, interval: 10 } },
  },
})
