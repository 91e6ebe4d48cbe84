import ingress, { Route, type Int } from 'ingress'

interface Book {
  id: Int
  title: string
}

class Shelf {
  find(id: Int): Book {
    return { id, title: 'Emma' }
  }
}

@Route('books')
class Books {
  @Route.Get(':id')
  show(id: Int, shelf: Shelf): Book {
    return shelf.find(id)
  }
}

export default ingress({ controllers: [Books], services: [Shelf], strict: true })
