import ingress, { endpoint, Int, optional, type Server } from 'ingress'

class Shelf {
  title(id: number): string | undefined {
    return ['Emma'][id - 1]
  }
}

const spec = { params: { id: Int }, query: { loud: optional(Boolean) }, inject: { shelf: Shelf } }
const show = endpoint.get('/books/:id', spec, ({ params, query }, { shelf }) => ({
  title: shelf.title(params.id),
  ...query,
}))

await using app: Server = await ingress({ endpoints: [show], services: [Shelf] }).listen(0, '127.0.0.1')
console.log(await (await fetch(`${app.url}/books/1?loud=yes`)).text())
