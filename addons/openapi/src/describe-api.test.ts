import { ingress, Route } from 'ingress'
import { describeApi, Doc } from 'ingress/openapi'
import { expect, it } from 'vitest'

class Books {
  @Route.Get('books/:id')
  show() {}

  @Route.Head('books')
  count() {}

  @Route.Get('secret')
  @Doc({ hidden: true })
  secret() {}
}

it('describes the routes that are not hidden, with the path values that a caller must give', () => {
  const api = describeApi(ingress({ controllers: [Books] }))
  expect(api.routes.map(({ path }) => path)).toEqual(['/books', '/books/:id'])
  const [count, show] = api.routes.map((route) => api.describe(route))
  expect(count.answer).toBeUndefined()
  expect(show.inputs).toMatchObject([{ parameter: { in: 'path', name: 'id' }, schema: { type: 'string' } }])
})
