// @module-tag slow
import { Ajv2020 } from 'ajv/dist/2020.js'
import addFormats from 'ajv-formats'
import fc from 'fast-check'
import { expect, it, onTestFinished } from 'vitest'
import { launch } from '../../../test/support/programs.ts'
import { project } from '../../../test/support/project.ts'

const seed = Number(process.env.SEED ?? 5)
const RUNS = Number(process.env.RUNS ?? 60)

const textOf = (pieces, maxLength = 4) =>
  fc.array(fc.constantFrom(...pieces), { maxLength }).map((parts) => parts.join(''))
const texts = textOf(['a', 'B', 'é', '-', '--', '.', '1', '20', 'x-'])
const scalars = fc.oneof(fc.constantFrom(null, true, 0, 1, 1.5, -2, 'a'), texts)
const keys = fc.oneof(fc.constantFrom('a', 'b', '1', '-2', '1.5', 'x-a', 'x-1', 'true', 'B'), texts)
const objects = fc.dictionary(keys, fc.oneof(fc.constantFrom('a', 1), scalars), { maxKeys: 2, noNullPrototype: true })
const pairs = fc.record({ a: fc.constantFrom('a', 1), b: fc.constantFrom('b', null) }, { requiredKeys: [] })
const lists = fc.array(fc.constantFrom(1, 2, 'a'), { maxLength: 3 })
const anything = fc.oneof(scalars, objects, lists)
const joined = (mark) =>
  fc
    .array(fc.constantFrom('1', '1', '20', 'a', '-2', '1.5'), { minLength: 2, maxLength: 3 })
    .map((parts) => parts.join(mark))

/** Each type, with values of which some fit it and some only nearly do. */
const TYPES = [
  ['{ a: string; b?: never } | { b: string; a?: never }', pairs],
  ['{ a?: string; b?: undefined }', pairs],
  ['object', anything],
  ['{}', anything],
  ['Record<number, string>', objects],
  ['Record<`x-${string}`, string>', objects],
  ['Record<Uppercase<string>, string>', objects],
  ['Map<Int, string>', objects],
  ["Map<'a' | 1, string>", objects],
  ['Map<boolean, string>', objects],
  ['{ a?: string; [key: `x-${string}`]: Int }', objects],
  ['{ [key: `x-${string}`]: string; [key: number]: Int }', objects],
  ['{ [key: string]: string | Int; [key: number]: Int }', objects],
  ['Counts', objects],
  ['({ at: Point | number } & { at: Point })["at"]', fc.oneof(scalars, fc.constant({ x: 1 }))],
  ['Set<Int> & MinLength<2>', lists],
  ['Uppercase<string>', texts],
  ['Uncapitalize<string>', texts],
  ['`${string}-${number}`', joined('-')],
  ['`${string}--${number}`', joined('--')],
  ['`${number}.${number}`', joined('.')],
  ['`${number}-${string}`', joined('-')],
  ['`${string}${number}`', joined('')],
]

it('takes whatever its document does, and sends only what that says', { timeout: 300_000 }, async () => {
  const routes = TYPES.map(
    ([type], at) => `@Route.Post('${at}') echo${at}(body: Body<{ v: ${type} }>): { v: ${type} } { return body }`,
  )
  const cwd = await project({
    'app.ts': `import ingress, { Route, type Body, type Int, type MinLength } from 'ingress'
      import { openapi } from 'ingress/openapi'
      interface Point { x: number }
      class Counts { [name: string]: Int }
      class Echo { ${routes.join('\n')} }
      const app = ingress({ controllers: [Echo], strict: true }).use(openapi({ title: 'a', version: '1', docs: false }))
      console.log((await app.listen(0, '127.0.0.1')).url)`,
  })
  const app = launch(process.execPath, ['--import', 'ingress/register', 'app.ts'], { cwd })
  onTestFinished(() => void app.child.kill())
  const [url] = await app.until(/http:\/\/\S+/)
  const document = await (await fetch(`${url}/openapi.json`)).json()
  const ajv = addFormats(new Ajv2020({ strict: false })).addSchema(document, 'api')
  const faults = new Map()

  for (const [at, [type, values]] of TYPES.entries()) {
    const [takes, sends] = ['requestBody', 'responses/200'].map((part) =>
      ajv.compile({ $ref: `api#/paths/~1${at}/post/${part}/content/application~1json/schema` }),
    )
    const statuses = new Set()
    for (const v of fc.sample(values, { seed, numRuns: RUNS })) {
      const response = await fetch(`${url}/${at}`, {
        method: 'POST',
        body: JSON.stringify({ v }),
        headers: { 'content-type': 'application/json' },
      })
      const answer = await response.json()
      statuses.add(response.status)
      if (!response.ok && takes({ v })) faults.set(type, `refuses ${JSON.stringify(v)}`)
      if (response.ok && !sends(answer)) faults.set(type, `sends ${JSON.stringify(answer.v)}`)
    }
    expect.soft([type, [...statuses].toSorted()]).toEqual([type, [200, 400]])
  }
  expect(Object.fromEntries(faults)).toEqual({})
})
