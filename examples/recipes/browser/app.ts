import { join } from 'node:path'
import ingress, { HttpError, Route, type Int, type Server } from 'ingress'
import { staticFiles } from 'ingress/static'

const BOOKS = [
  { id: 1, title: 'Emma' },
  { id: 2, title: 'Middlemarch' },
]

@Route('api/books')
class Books {
  @Route.Get()
  list(): typeof BOOKS {
    return BOOKS
  }

  @Route.Get(':id')
  show(id: Int): (typeof BOOKS)[number] {
    const book = BOOKS.find((one) => one.id === id)
    if (!book) throw new HttpError(404)
    return book
  }
}

export function createApp(): Server {
  // With the fallback, a reload of /books/2 gets the page, which then routes itself.
  return ingress({ strict: true, controllers: [Books] }).use(
    staticFiles(join(import.meta.dirname, 'dist'), { fallback: 'index.html' }),
  )
}

export default createApp()
