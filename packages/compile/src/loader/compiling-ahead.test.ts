import { expect, it } from 'vitest'
import { LOADER, printed } from '../../../../test/support/compiled.ts'
import { project } from '../../../../test/support/project.ts'

const run = (folder: string) => printed(folder, [...LOADER, 'main.ts'])

it('says nothing of a syntax error in a file that only gives types', async () => {
  const folder = await project({
    'main.ts': `import { Book } from './book.ts'
      const book: Book = { id: 1 }
      console.log(book.id)`,
    'book.ts': 'export interface Book { id: number }\nconst = 1',
  })
  expect([await run(folder), await run(folder)]).toEqual(['1', '1'])
})

it('names the line of a syntax error in an imported file, at every start', async () => {
  const folder = await project({
    'main.ts': `import './good.ts'\nimport './bad.ts'`,
    'good.ts': 'export {}',
    'bad.ts': 'export {}\nconst = 1',
  })
  expect(await run(folder)).toMatch(/bad\.ts:2:7/)
  expect(await run(folder)).toMatch(/bad\.ts:2:7/)
})

it('loads more files than the compiler takes at once', async () => {
  const numbers = Array.from({ length: 300 }, (_, index) => index)
  const folder = await project({
    'main.ts': `import * as all from './all.ts'\nconsole.log(new Set(Object.values(all)).size)`,
    'all.ts': numbers.map((n) => `export * from './n${n}.ts'`).join('\n'),
    ...Object.fromEntries(numbers.map((n) => [`n${n}.ts`, `export const n${n}: number = ${n}`])),
  })
  expect(await run(folder)).toBe('300')
})
