import { defineConfig } from 'vitest/config'

const report = (process.env.npm_package_name ?? 'run').replace(/\W/g, '-')

export default defineConfig({
  resolve: { tsconfigPaths: true },
  test: {
    include: ['{packages,addons}/*/src/**/*.test.ts', 'test/**/*.test.ts'],
    testTimeout: 20_000,
    hookTimeout: 30_000,
    maxWorkers: 2,
    reporters: ['default', 'json'],
    outputFile: { json: `.reports/${report}.json` },
    expect: { requireAssertions: true, poll: { timeout: 10_000, interval: 10 } },
  },
})
