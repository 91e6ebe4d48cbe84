// @module-tag slow
import { afterAll, beforeAll, expect, it } from 'vitest'
import { alike, everyWay, mainOf, resultOf } from '../../../test/support/compiled.ts'
import { lastingProject } from '../../../test/support/project.ts'

const settings = (
  imports,
  decorator,
) => `import { readConfig } from 'ingress/config'; import type { Money } from './money.ts'; ${imports}
  ${decorator} class Settings { price!: Money }
  process.env.PRICE = '2'
  export const result = readConfig(Settings).price.cents`

const ROWS = [
  ['@Config under another name', settings(`import { Config as Env } from 'ingress/config'`, '@Env()'), 200],
  ['@Config kept in a constant', settings(`import { Kept } from './own.ts'`, '@Kept'), 200],
  ["@Config inside a decorator of one's own", settings(`import * as own from './own.ts'`, '@own.Wrapped()'), 200],
  [
    '@Inject under another name, which loads no class for the type',
    `import ingress, { Inject as Use, InjectionToken } from 'ingress'; import type { Heavy } from './heavy.ts'
    const TOKEN = new InjectionToken('token')
    class Shelf { constructor(@Use(TOKEN) readonly heavy: Heavy) {} }
    const app = await ingress({ singletons: [Shelf, { provide: TOKEN, useValue: 'light' }] }).start()
    export const result = app.container.get(Shelf).heavy`,
    'light',
  ],
]

let project
let ways
beforeAll(async () => {
  project = await lastingProject({
    'package.json': { type: 'module' },
    'tsconfig.json': { compilerOptions: { experimentalDecorators: false, skipLibCheck: true }, include: ['src'] },
    'src/money.ts': `export class Money { constructor(readonly cents: number) {} static convert(text: string) { return new Money(+text * 100) } }`,
    'src/heavy.ts': `export class Heavy {}; throw new Error('It was loaded')`,
    'src/own.ts': `import { Config as Env } from 'ingress/config'
      export const Kept = Env(); export function Wrapped(): (target: Function, context?: unknown) => void { return Env() }`,
    'src/main.ts': mainOf(ROWS.map((_row, index) => `row${index}`)),
    ...Object.fromEntries(ROWS.map(([, source], index) => [`src/row${index}.ts`, source])),
  })
  ways = await everyWay(project.folder)
}, 180_000)
afterAll(() => project.remove())

it.each(ROWS.map(([title, , expected], index) => [title, index, expected]))('knows %s', (_title, index, expected) => {
  expect(resultOf(ways, `row${index}`)).toEqual(alike(expected))
})
