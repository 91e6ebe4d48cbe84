import { readFile } from 'node:fs/promises'
import { expect, it } from 'vitest'

it.each(['.', 'tools', 'benchmarks', 'examples/recipes'])(
  'keeps registry addresses out of the lockfile in %s',
  async (folder) => {
    expect(await readFile(`${folder}/package-lock.json`, 'utf8')).not.toMatch(/"resolved": "http/)
  },
)
