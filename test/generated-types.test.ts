// @module-tag slow
import { Ajv2020 } from 'ajv/dist/2020.js'
import addFormats from 'ajv-formats'
import fc from 'fast-check'
import { expect, it, onTestFinished } from 'vitest'
import { launch } from './support/programs.ts'
import { project } from './support/project.ts'
import { typesInto } from './support/types.ts'

const seed = Number(process.env.SEED ?? 11)
const TYPES = Number(process.env.TYPES ?? 80)

it(
  'keeps a valid value, refuses a spoiled one at its path, and takes only what its own schema does',
  { timeout: 600_000 },
  async () => {
    const declarations = []
    const types = fc.sample(typesInto(declarations), { seed, numRuns: TYPES })
    const cwd = await project({
      'tsconfig.json': { compilerOptions: { experimentalDecorators: false } },
      'app.ts': `import ingress, { Route } from 'ingress'; import { openapi } from 'ingress/openapi'
      import type { Format, Int, Max, MaxLength, Min, MinLength, Uuid } from 'ingress'
      ${declarations.join('\n')}
      class Echo { ${types.map(({ text }, at) => `@Route.Post('${at}') echo${at}(body: { v: ${text} }): { v: ${text} } { return body }`).join('\n')} }
      console.log((await ingress({ controllers: [Echo], strict: true }).use(openapi({ title: 'a', version: '1', docs: false })).listen(0, '127.0.0.1')).url)`,
    })
    const app = launch(process.execPath, ['--import', 'ingress/register', 'app.ts'], { cwd })
    onTestFinished(() => void app.child.kill())
    const [url] = await app.until(/http:\/\/\S+/)
    const ajv = addFormats(new Ajv2020({ strict: false })).addSchema(
      await (await fetch(`${url}/openapi.json`)).json(),
      'api',
    )
    const junk = fc.sample(fc.jsonValue({ maxDepth: 2 }), { seed, numRuns: 50 })
    let [refused, accepted] = [0, 0]

    for (const [at, type] of types.entries()) {
      const post = async (v) => {
        const response = await fetch(`${url}/${at}`, {
          method: 'POST',
          body: JSON.stringify({ v, undeclared: 1 }),
          headers: { 'content-type': 'application/json' },
        })
        return { status: response.status, body: await response.json() }
      }
      const schemas = ['requestBody', 'responses/200'].map((part) =>
        ajv.compile({ $ref: `api#/paths/~1${at}/post/${part}/content/application~1json/schema` }),
      )
      const fitsSchemas = (body) => schemas.map((fits) => fits(body) || ajv.errorsText(fits.errors))

      await fc.assert(
        fc.asyncProperty(type.values, fc.nat(), fc.constantFrom(...junk), async (value, choice, other) => {
          const kept = await post(value)
          expect([kept, fitsSchemas(kept.body)], type.text).toEqual([{ status: 200, body: { v: value } }, [true, true]])

          const ways = type.spoil(value)
          if (ways.length > 0) {
            const [path, spoiled] = ways[choice % ways.length]
            const name = path.reduce(
              (text, key) => (typeof key === 'number' ? `${text}[${key}]` : `${text}.${key}`),
              'v',
            )
            const { status, body } = await post(spoiled)
            expect([status, body.errors?.map((error) => error.name)], type.text).toEqual([400, [name]])
            refused++
          }

          const any = await post(other)
          if (any.status === 200) accepted++
          expect(any.status === 200 ? fitsSchemas(any.body) : any.status, type.text).toEqual(
            any.status === 200 ? [true, true] : 400,
          )
        }),
        { seed, numRuns: 8 },
      )
    }
    expect([refused > TYPES * 5, accepted > 0]).toEqual([true, true])
  },
)
