import { describe, expect, it } from 'vitest'
import { LOADER, printed } from '../../../test/support/compiled.ts'
import { writeFiles } from '../../../test/support/install.ts'
import { project } from '../../../test/support/project.ts'

const FILES = {
  'package.json': { type: 'module' },
  'src/book.ts': 'export interface Book { title: string }',
  'src/util/index.ts': `export const util = 'folder'`,
  'src/books.ts': `import { Route } from 'ingress'; import type { Book } from './book'
    export class Books { @Route.Post() add(book: Book): string[] { return Object.keys(book) } }`,
  'src/main.ts': `import ingress from 'ingress'; import { Books } from './books.ts'; import { util } from './util'
    const sent = { method: 'POST', body: new URLSearchParams('title=a&isbn=b&year=c') }
    console.log(util, await (await ingress({ controllers: [Books], strict: true }).fetch(new Request('http://localhost', sent))).text())`,
}
const adding = (member) => `export {}; declare module './book' { interface Book { ${member}: string } }`

async function runner(files) {
  const folder = await project({ ...FILES, ...files })
  return async (edits = {}) => {
    await writeFiles(folder, edits)
    return printed(folder, [...LOADER, 'src/main.ts'])
  }
}

describe('the cache', { timeout: 120_000 }, () => {
  const tsconfig = { compilerOptions: { module: 'preserve' }, include: ['src'] }

  it('is redone when a file that nothing imports begins to augment a type', async () => {
    const run = await runner({ 'tsconfig.json': tsconfig, 'src/idle.ts': 'export {}' })
    expect(await run()).toBe('folder ["title"]')
    expect(await run({ 'src/deep/more.d.ts': adding('isbn').replace('./', '../') })).toBe('folder ["title","isbn"]')
    expect(await run({ 'src/idle.ts': adding('year') })).toBe('folder ["title","isbn","year"]')
  })

  it(
    'is redone when a new file takes over an import, or with no tsconfig an imported one augments a type',
    { tags: ['slow'] },
    async () => {
      const run = await runner({})
      expect(await run()).toBe('folder ["title"]')
      expect(await run({ 'src/util.ts': `export const util = 'file'` })).toBe('file ["title"]')
      expect(await run({ 'src/util.ts': `export const util = 'file'; ${adding('isbn')}` })).toBe(
        'file ["title","isbn"]',
      )
    },
  )
})
