import { Context, endpoint, ingress, Int, Route, Use } from 'ingress'
import { expect, it } from 'vitest'
import { z } from 'zod'

async function answerOf(app: ReturnType<typeof ingress>, path: string): Promise<unknown> {
  const response = await app.fetch(new Request(`http://localhost${path}`))
  const answer = await response.json()
  await app.stop()
  return answer
}

it.each([1, 2, 3, 4, 5, 6])('calls a method that has %i parameters with exactly those, in order', async (count) => {
  class Echo {
    readonly own = 'instance'

    @Route.Get('echo')
    echo(...args: unknown[]) {
      return [this.own, ...args]
    }
  }
  const numbers = Array.from({ length: count }, (_, index) => index)
  for (const index of numbers) Route.Query(`n${index}`, { type: Int })(Echo.prototype, 'echo', index)

  const query = numbers.map((index) => `n${index}=${index}`).toReversed()
  expect(await answerOf(ingress(Echo), `/echo?${query.join('&')}`)).toEqual(['instance', ...numbers])
})

it.each(['/shelves/3/books/7', '/books/7/shelves/3'])('finds a path value wherever %s has it', async (path) => {
  class Books {
    @Route.Get('shelves/:shelf/books/:book')
    @Route.Get('books/:book/shelves/:shelf')
    show(@Route.Path('book') book: number, @Route.Path('shelf') shelf: number) {
      return { book, shelf }
    }
  }
  expect(await answerOf(ingress(Books), path)).toEqual({ book: 7, shelf: 3 })
})

it('converts the path and query values that a middleware has changed', async () => {
  const change = (context: Context, next: () => Promise<unknown>) => {
    context.params.id = '8'
    context.query.limit = '9'
    return next()
  }
  const spec = { params: { id: Int }, query: { limit: Int, page: Int }, use: Use(change) }
  const list = endpoint.get('/:id', spec, ({ params, query }) => ({ ...params, ...query }))
  expect(await answerOf(ingress({ endpoints: [list] }), '/1?limit=2&page=3')).toEqual({ id: 8, limit: 9, page: 3 })
})

it('takes a blank whole body for a missing one, even if its schema is one of text', async () => {
  const app = ingress({ endpoints: [endpoint.post('/', { body: z.string() }, ({ body }) => [body])] })
  const headers = { 'content-type': 'application/json' }
  const response = await app.fetch(new Request('http://localhost/', { method: 'POST', headers, body: '" "' }))
  expect(await response.json()).toMatchObject({ status: 400, detail: 'body is required' })
  await app.stop()
})
