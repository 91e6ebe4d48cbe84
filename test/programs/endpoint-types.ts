// Compiled by a test, never run.
import { endpoint, InjectionToken, Int, oneOf, optional, redirect, UploadedFile, Uuid, type Context } from 'ingress'
import { Authorize } from 'ingress/auth'
import { z } from 'zod'

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false
declare function is<Expected>(): <Actual>(
  value: Actual,
  ...mismatch: Same<Actual, Expected> extends true ? [] : [never]
) => void

declare class Shelf {
  count: number
}
declare class Isbn {
  static convert(value: unknown): Promise<Isbn>
  digits: string
}
declare const NAME: InjectionToken<string>

endpoint.post(
  '/shops/:shop/books/:id/:part?',
  {
    params: { id: Int },
    query: {
      loud: optional(Boolean),
      size: optional(Number, 20),
      order: oneOf('asc', 'desc'),
      tags: [String],
      ids: { type: [Uuid], separator: ',', optional: true },
      isbn: Isbn,
      big: BigInt,
    },
    headers: { since: Date },
    body: z.object({ title: z.string() }),
    inject: { shelf: Shelf, name: NAME },
    use: [
      Authorize('admin'),
      (context, next) => {
        is<Context>()(context)
        return next()
      },
    ],
  },
  ({ params, query, headers, body }, { shelf, name }) => {
    is<{ shop: string; id: number; part: string | undefined }>()(params)
    is<{
      loud: boolean | undefined
      size: number
      order: 'asc' | 'desc'
      tags: string[]
      ids: string[] | undefined
      isbn: Isbn
      big: bigint
    }>()(query)
    is<Date>()(headers.since)
    is<{ title: string }>()(body)
    is<Shelf>()(shelf)
    is<string>()(name)
  },
)

endpoint.post('/', { body: { photo: UploadedFile, year: Int } }, ({ body }) =>
  is<{ photo: UploadedFile; year: number }>()(body),
)
endpoint.post('/', { body: Buffer }, ({ body }) => is<Buffer>()(body))
endpoint.get('/', { response: [Int] }, ({ query }) => (query.moved ? redirect('/there') : [1]))

// @ts-expect-error The path has no such parameter.
endpoint.get('/books/:id', ({ params }) => params.name)
// @ts-expect-error An Int is a number.
endpoint.get('/:id', { params: { id: Int } }, ({ params }) => params.id.toUpperCase())
// @ts-expect-error It may be absent.
endpoint.get('/', { query: { q: optional(String) } }, ({ query }) => query.q.length)
// @ts-expect-error The default has the wrong type.
optional(Int, 'ten')
// @ts-expect-error Nothing of that name is injected.
endpoint.get('/', { inject: { shelf: Shelf } }, (_input, { basket }) => basket)
// @ts-expect-error The answer has the wrong type.
endpoint.get('/', { response: z.object({ title: z.string() }) }, async () => ({ title: 1 }))
// @ts-expect-error There is no such option.
endpoint.get('/', { querry: {} }, () => {})
