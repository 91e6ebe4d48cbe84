// @module-tag slow
import { writeFile } from 'node:fs/promises'
import { join, resolve } from 'node:path'
import { afterAll, beforeAll, describe, expect, it } from 'vitest'
import { everyWay, mainOf, printed, resultsIn } from '../../../../test/support/compiled.ts'
import { lastingProject } from '../../../../test/support/project.ts'

// Each row is the body of a function that gives a middleware.
const arrow = (body: string) => `return async (context: any, next: any) => ${body}`
const METHOD = 'async run(context: any, next: any) { await next() }'

const PROVEN: [code: string, name: string][] = [
  [arrow('{ context.before = 1; await next(); context.after = 1 }'), ''],
  [arrow('{ if (context.ok) return next(); return await next() }'), ''],
  [arrow('next()'), ''],
  [arrow('void (await next())'), ''],
  [arrow('(context.ok ? (next()) : undefined)'), ''],
  [arrow('{ try { context.check() } catch { return } await next() }'), ''],
  [arrow('{ context.items.next({ next: 1 }); await next() }'), ''],
  ['const named = ((context: any, next: any) => next()) satisfies Function; return named', 'named'],
  ['let later; later ??= function (context: any, next: any) { return next() }; return later', 'later'],
  ['const other = function own(context: any, next: any) { return next() }; return other', 'own'],
  ['return hoisted; async function hoisted(context: any, next: any) { await next() }', 'hoisted'],
  ['return { "a key": (context: any, next: any) => next() }["a key"]', 'a key'],
  [`return { ...{}, ${METHOD} }.run`, 'run'],
  [`return { ${METHOD}, other(context: any, next: any) { return next() } }.other.bind(null)`, 'bound other'],
  [`class A { ${METHOD} }; return new A().run.bind(null)`, 'bound run'],
  [`class A { static ${METHOD} }; return A.run`, 'run'],
  [`@keep class A { ${METHOD} }; return new A().run`, 'run'],
  ['class A { field = (context: any, next: any) => next() }; return new A().field', 'field'],
]

const UNPROVEN = [
  arrow('{ next() }'),
  arrow('{ context.done = true }'),
  arrow('void next()'),
  arrow('next().catch(() => {})'),
  arrow('(next() ? 1 : 2)'),
  arrow('{ await next(); next() }'),
  arrow('{ await next(context) }'),
  arrow('{ const work = next(); await work }'),
  arrow('{ await Promise.race([next(), context.limit]) }'),
  arrow('{ try { await next() } catch {} }'),
  arrow('{ try { return next() } finally { context.done() } }'),
  arrow('{ using _held = context.lock(); await next() }'),
  arrow('{ for (const _item of context.items) return next() }'),
  arrow('{ context.later(async () => { await next() }) }'),
  arrow('{ context.keep({ next }); await next() }'),
  arrow('{ next = context.other; await next() }'),
  arrow('{ { const next = context.other; await next() } }'),
  arrow('{ eval("0"); await next() }'),
  'return async function (context: any, next: any) { arguments[1](); await next() }',
  'return async function* (context: any, next: any) { await next() }',
  'return (context: any, next: any, third: any) => next()',
  'return (context: any, next: any = () => {}) => next()',
  'return function (this: any, next: any) { return next() }',
  `return { ${METHOD}, ...({ run(context: any, next: any) { next() } } as object) }.run`,
  `const key: string = "run"; return { ${METHOD}, [key](context: any, next: any) { next() } }.run`,
  `class A { ${METHOD} }; class B extends A { async run(context: any, next: any) { super.run(context, next) } }; return new B().run`,
  'class A { @proxied async guard(context: any, next: any) { await next() } }; return new A().guard',
  `@wrapping class A { ${METHOD} }; return new A().run`,
]

const ROWS = [...PROVEN.map(([code]) => code), ...UNPROVEN]
const hasClass = (code: string) => code.includes('class ')

// Vite compiles a file with no class by itself, so each kind has its own file.
const tableOf = (rows: string[]) => `import { describe, keep, proxied, wrapping } from './tools.js'
  export const result = { ${rows.map((code) => `${ROWS.indexOf(code)}: describe(() => { ${code} })`).join(',\n')} }`

const FILES = {
  'package.json': '{ "type": "module" }',
  'tsconfig.json': JSON.stringify({ compilerOptions: { module: 'nodenext', skipLibCheck: true }, include: ['src'] }),
  'src/main.ts': mainOf(['functions', 'classes', 'exported', 'errors']),
  'src/functions.ts': tableOf(ROWS.filter((code) => !hasClass(code))),
  'src/classes.ts': tableOf(ROWS.filter(hasClass)),
  'src/tools.ts': `export function describe(make: () => any) {
      const made = make()
      return { isMarked: Symbol.for('ingress.awaitsNext') in made, name: made.name }
    }
    export function keep(_type: Function) {}
    export function proxied(_target: object, _key: string, method: PropertyDescriptor) {
      method.value = new Proxy(method.value, { apply() {} })
    }
    export function wrapping({ prototype }: Function) {
      const { run } = prototype
      prototype.run = (context: any, next: any) => void run(context, next)
    }`,
  'src/unnamed.ts': `#!/usr/bin/env node
    export default async function (context: any, next: any) {
      await next()
      throw new Error('on line 4')
    }`,
  'src/exported.ts': `import unnamed from './unnamed.js'
    import { describe } from './tools.js'
    const stack = await unnamed({}, () => {}).catch((error) => error.stack)
    export const result = { ...describe(() => unnamed), line: /unnamed\\.\\w+:(\\d+)/.exec(stack)![1] }`,
  'src/errors.ts': `import { compose } from 'ingress/core'
    const proven = async (context: any, next: any) => { await next() }
    const forgets = (context: any, next: any) => { next() }
    const failures = [() => { throw new Error('at once') }, async () => { await 0; throw new Error('later') }]
    const chains = [[forgets, proven], [proven, forgets], [proven, forgets, proven]]
    const runs = chains.flatMap((chain) => failures.map((fail) => compose<any>(...chain, fail)({})))
    export const result = await Promise.all(runs.map((run) => run.catch((error) => error.message)))`,
}

const VITE = `import { build } from ${JSON.stringify(resolve('node_modules/vite/dist/node/index.js'))}
  import ingress from 'ingress/vite'
  const input = ['main', 'functions', 'classes', 'exported', 'errors', 'unnamed'].map((name) => 'src/' + name + '.ts')
  const options = { ssr: true, outDir: 'bundled', target: 'es2022', sourcemap: true, rollupOptions: { input } }
  await build({ plugins: [ingress()], logLevel: 'silent', ssr: { external: true }, build: options })`

describe('the proof that a middleware awaits next()', () => {
  let ways: Record<string, any>[]
  let remove: () => Promise<void>
  const fromEachWay = (read: (results: Record<string, any>) => unknown) => ways.map(read)
  const rowOf = (code: string) =>
    fromEachWay((results) => results[hasClass(code) ? 'classes' : 'functions'][ROWS.indexOf(code)] ?? results.classes)

  beforeAll(async () => {
    const made = await lastingProject(FILES)
    remove = made.remove
    const flags = ['--enable-source-maps']
    await writeFile(join(made.folder, 'bundle.js'), VITE)
    const failure = await printed(made.folder, ['bundle.js'])
    const bundled = resultsIn(failure || (await printed(made.folder, [...flags, 'bundled/main.js'])))
    ways = [...Object.values(await everyWay(made.folder, flags)), bundled]
  }, 120_000)
  afterAll(() => remove())

  it.each(PROVEN)('marks, and leaves its name to, %s', (code, name) => {
    expect(rowOf(code)).toEqual(ways.map(() => ({ isMarked: true, name })))
  })

  it.each(UNPROVEN)('does not mark %s', (code) => {
    expect(rowOf(code)).toMatchObject(ways.map(() => ({ isMarked: false })))
  })

  it('marks a default export that has no name, and moves no line', () => {
    const expected = { isMarked: true, name: 'default', line: '4' }
    expect(fromEachWay(({ exported }) => exported)).toEqual(ways.map(() => expected))
  })

  it('loses no error below a forgotten next() that stands among marked middleware', () => {
    const expected = ['at once', 'later', 'at once', 'later', 'at once', 'later']
    expect(fromEachWay(({ errors }) => errors)).toEqual(ways.map(() => expected))
  })
})
