import type { Isbn } from './isbn.ts'

export interface Book {
  isbn: string
  title: string
  copies: number
}

export class UnknownBook extends Error {}
export class SoldOut extends Error {}

/** A singleton: one for the whole app. It knows nothing of HTTP. */
export class Shelf {
  // The handlers are declared to give a Book, so what the shop paid never leaves it.
  readonly books: (Book & { cost: number })[] = [
    { isbn: '9780141439587', title: 'Emma', copies: 3, cost: 4.5 },
    { isbn: '9780141439471', title: 'Frankenstein', copies: 1, cost: 3 },
  ]

  find(isbn: Isbn): Book {
    const book = this.books.find((candidate) => candidate.isbn === isbn.digits)
    if (!book) throw new UnknownBook(`We do not stock ${isbn.digits}`)
    return book
  }

  take(isbn: Isbn, copies: number): Book {
    const book = this.find(isbn)
    if (book.copies < copies) throw new SoldOut(`Only ${book.copies} left of ${book.title}`)
    book.copies -= copies
    return book
  }
}
