import { readFileSync } from 'node:fs'
import { expect, it } from 'vitest'
import { sh } from './support/install.ts'
import { project } from './support/project.ts'

const read = (name) => readFileSync(`test/programs/request-way/${name}`, 'utf8')

it('runs code in at most 15 files for a strict GET with a converted parameter and a service', async () => {
  const folder = await project({
    'package.json': { type: 'module' },
    'main.ts': read('main.ts'),
    'books.ts': read('books.ts'),
  })
  const { answer, files } = JSON.parse(await sh('node --import ingress/register main.ts', folder))
  expect(answer).toEqual({ id: 7, title: 'Emma' })
  expect(files).toContain('packages/http/src/serve.ts')
  expect(files.length, `The request ran code in:\n${files.join('\n')}\n`).toBeLessThanOrEqual(15)
})
