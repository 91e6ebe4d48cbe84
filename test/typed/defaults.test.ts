import 'reflect-metadata'
import { IsOptional } from 'class-validator'
import ingress, { Route, schemaType, type Body } from 'ingress'
import { classValidator } from 'ingress/class-validator'
import { expect, it } from 'vitest'
import { z } from 'zod'
import { serve } from '../support/serve.ts'

interface Filter {
  groups: { tags: string[] }[]
}
const filters = (): Filter => ({ groups: [{ tags: [] }] })
const [OF_CLASS, OF_VALIDATED] = [filters(), filters()]
const COLLECTIONS = { seen: new Set<string>(), byName: new Map([['a', [] as string[]]]), since: new Date(0) }
const FAST = Object.freeze({ name: 'fast' })

class Plain {
  filter = OF_CLASS
  collections = COLLECTIONS
  mode: { name: string } = FAST
}
class Validated {
  @IsOptional() filter: Filter = OF_VALIDATED
  @IsOptional() mode: { name: string } = FAST
}
class Schema extends schemaType(
  z.object({ filter: z.object({ groups: z.array(z.object({ tags: z.array(z.string()) })) }).default(filters()) }),
) {}

const added = ({ groups: [{ tags }] }: Filter): number => tags.push('mine')

class Searches {
  @Route.Post('class') plain(body: Body<Plain>) {
    return added(body.filter)
  }
  @Route.Post('nested') nested(body: Body<{ inner?: Plain }>) {
    return added(body.inner!.filter)
  }
  @Route.Post('validated') validated(body: Body<Validated>) {
    return added(body.filter)
  }
  @Route.Post('schema') schema(body: Body<Schema>) {
    return added(body.filter)
  }
  @Route.Post('collections') collections({ collections: { seen, byName, since } }: Body<Plain>) {
    return seen.add(String(seen.size)).size * byName.get('a')!.push('mine') * since.setTime(since.getTime() + 1)
  }
  @Route.Post('validated-frozen') validatedFrozen({ mode }: Body<Validated>) {
    return mode === FAST
  }
  @Route.Post('frozen') frozen({ mode }: Body<Plain>) {
    return mode === FAST
  }
}
const start = () => serve(ingress({ controllers: [Searches], strict: true }).use(classValidator()))

it.each(['/class', '/nested', '/validated', '/schema', '/collections'])(
  'gives each request a default of its own, at every depth: %s',
  async (path) => {
    const { post } = await start()
    expect([(await post(path, '{"inner":{}}')).body, (await post(path, '{"inner":{}}')).body]).toEqual([1, 1])
  },
)

it.each(['/frozen', '/validated-frozen'])('does not copy a default that nothing can change: %s', async (path) => {
  expect((await (await start()).post(path, '{}')).body).toBe(true)
})
