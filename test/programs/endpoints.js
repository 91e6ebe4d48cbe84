import ingress, { endpoint, Int, optional } from 'ingress'

class Shelf {
  books = new Map([[1, 'Emma']])
}

const show = endpoint.get(
  '/books/:id',
  { params: { id: Int }, query: { loud: optional(Boolean) }, inject: { shelf: Shelf } },
  ({ params, query }, { shelf }) => ({ title: shelf.books.get(params.id), loud: query.loud }),
)

const app = await ingress({ endpoints: [show], singletons: [Shelf] }).listen(0, '127.0.0.1')
console.log(await (await fetch(`${app.url}/books/1?loud`)).text())
await app.close()
