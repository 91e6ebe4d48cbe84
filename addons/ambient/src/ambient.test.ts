import { ambient, currentContext } from 'ingress/ambient'
import { expect, it } from 'vitest'
import { deferred, serveHandler } from '../../../test/support/serve.ts'

it('gives each of two overlapping requests its own ambient context, after a body too', async () => {
  const both = deferred()
  let entered = 0
  const handler = async (context) => {
    await context.readBody()
    if (++entered === 2) both.resolve()
    await both
    return currentContext().requestBody
  }
  const { post } = await serveHandler(handler, {}, ambient())
  expect((await Promise.all([post('/', '1'), post('/', '2')])).map(({ body }) => body)).toEqual([1, 2])
  expect(currentContext()).toBeUndefined()
})
