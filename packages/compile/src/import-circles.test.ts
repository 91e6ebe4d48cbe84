// @module-tag slow
import { afterAll, beforeAll, describe, expect, it } from 'vitest'
import { alike, everyWay, mainOf, resultOf } from '../../../test/support/compiled.ts'
import { lastingProject } from '../../../test/support/project.ts'

const ROUTE = `import ingress, { Injectable, Route } from 'ingress';`
const LOADS = `import { A } from './a.js'; import { B } from './b.js'; export const result = new B() instanceof A`
const EXTENDS = `import { A } from './a.js'; export class B extends A {}`
const mentioning = (from, clause = '{ B }') =>
  `${ROUTE} import ${clause} from '${from}'; export class A { @Route.Get() show(other: B) {} }`

/** In each, main.ts is loaded first, and a.ts before b.ts. */
const ROWS = [
  ['a subclass as the type of a parameter', { a: mentioning('./b.js'), b: EXTENDS, main: LOADS }, true],
  [
    'a subclass as the type of an answer',
    {
      a: `${ROUTE} import * as all from './b.js'; export class A { @Route.Get() show(): all.B { return this } }`,
      b: EXTENDS,
      main: LOADS,
    },
    true,
  ],
  [
    'a subclass behind a barrel',
    { a: mentioning('./index.js'), index: `export * from './b.js'`, b: EXTENDS, main: LOADS },
    true,
  ],
  [
    'a subclass two type-only imports away',
    {
      a: mentioning('./middle.js', 'type { B }'),
      middle: `${ROUTE} import type { B as Last } from './b.js'; export class B { @Route.Get() show(last: Last) {} }`,
      b: EXTENDS,
      main: LOADS,
    },
    true,
  ],
  [
    'a dependency whose file calls back as it loads, which is still injected',
    {
      a: `${ROUTE} import { B } from './b.js'; export const LABEL = 'label'; @Injectable() export class A { constructor(readonly b: B) {} }`,
      b: `import { LABEL } from './a.js'; function read() { return LABEL }; const label = read(); export class B { label = label }`,
      main: `${ROUTE} import { A } from './a.js'; import { B } from './b.js'
        export const result = ingress({ singletons: [A, B] }).start().then((app) => app.container.get(A).b.label)`,
    },
    'label',
  ],
  [
    'a class that nothing else loads, where the circle does no harm',
    {
      a: `${ROUTE} import { B } from './b.js'; export const RATE = 100
        export class A { @Route.Get(':price') show(price: B) { return price.cents } }`,
      b: `import { RATE } from './a.js'; export class B { cents = 0; static convert(text: string) { return Object.assign(new B(), { cents: +text * RATE }) } }`,
      main: `${ROUTE} import { A } from './a.js'
        export const result = Promise.resolve(ingress(A).fetch(new Request('http://localhost/2'))).then((response) => response.json())`,
    },
    200,
  ],
]

describe.each([
  ['legacy decorators', { experimentalDecorators: true, module: 'nodenext' }, 'module'],
  ['standard decorators', { experimentalDecorators: false, module: 'nodenext' }, 'module'],
  ['legacy decorators and CommonJS', { experimentalDecorators: true, module: 'nodenext' }, 'commonjs'],
])('with %s, a circle that only a type closes', (_kind, options, type) => {
  let project
  let ways
  beforeAll(async () => {
    const files = ROWS.flatMap(([, row], index) =>
      Object.entries(row).map(([name, text]) => [`src/${index}/${name}.ts`, text]),
    )
    project = await lastingProject({
      'package.json': { type },
      'tsconfig.json': { compilerOptions: { ...options, skipLibCheck: true }, include: ['src'] },
      'src/main.ts': mainOf(ROWS.map((_row, index) => `${index}/main`)),
      ...Object.fromEntries(files),
    })
    ways = await everyWay(project.folder)
  }, 180_000)
  afterAll(() => project.remove())

  it.each(ROWS.map(([title, , expected], index) => [title, index, expected]))(
    'loads with %s',
    (_title, index, expected) => {
      expect(resultOf(ways, `${index}/main`)).toEqual(alike(expected))
    },
  )
})
