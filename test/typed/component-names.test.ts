import ingress, { endpoint, Route, schemaType } from 'ingress'
import { Doc } from 'ingress/openapi'
import { expect, it } from 'vitest'
import { z } from 'zod'
import { validDocument } from '../support/document.ts'

const ref = (name) => ({ $ref: `#/components/schemas/${name}` })

interface Tree {
  children: Tree[]
}
const branch = z.object({
  get children() {
    return z.array(branch)
  },
})
class Branch extends schemaType(branch) {}

class Declared {
  @Route.Post('a') add(trees: Tree[]): Tree[] {
    return trees
  }
}
class WithClass {
  @Route.Get('a') @Doc({ response: [Branch] }) list() {}
}

it.each([
  ['a declared type', { controllers: [Declared] }, 'Tree'],
  ['a schema class', { controllers: [WithClass] }, 'Branch'],
  [
    'a nameless schema',
    { endpoints: [endpoint.get('a', { name: 'list', response: [branch] }, () => [])] },
    'ListAnswer',
  ],
  [
    "a schema's own list",
    { endpoints: [endpoint.get('a', { name: 'list', response: z.array(branch) }, () => [])] },
    'ListAnswer',
  ],
])('names the items of a recursive list, for %s', async (_what, options, name) => {
  const { paths, components } = await validDocument(ingress({ ...options, strict: true }))
  const [{ responses }] = Object.values(paths['/a'])
  expect(responses[200].content['application/json'].schema).toEqual({ type: 'array', items: ref(name) })
  expect(Object.keys(components.schemas)).toEqual(['Problem', name])
})

it('keeps a recursive union whole where its text is sent apart', async () => {
  const nested = z.union([z.string(), z.array(z.lazy(() => nested))])
  const endpoints = [endpoint.get('a', { name: 'nest', response: nested }, () => 'a')]
  const { paths, components } = await validDocument(ingress({ endpoints }))
  expect(paths['/a'].get.responses[200].content).toEqual({
    'text/plain': { schema: { type: 'string' } },
    'application/json': { schema: { type: 'array', items: ref('NestAnswer') } },
  })
  expect(components.schemas.NestAnswer.anyOf).toHaveLength(2)
})

it('has one component for a type with dates and sets that comes in and goes out', async () => {
  interface Visit {
    at: Date
    tags: Set<string>
    counts: Map<string, number>
  }
  class Visits {
    @Route.Post('a') add(visit: Visit): Visit {
      return visit
    }
  }
  const { components } = await validDocument(ingress({ controllers: [Visits], strict: true }))
  expect(Object.keys(components.schemas)).toEqual(['Problem', 'Visit'])
})
