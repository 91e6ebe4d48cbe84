import DataLoader from 'dataloader'
import { Injectable } from 'ingress'

export interface Book {
  title: string
  authorId: number
  addedBy?: string
}

export interface Author {
  name: string
}

/** A singleton, which stands for a database. */
export class Library {
  readonly books: Book[] = [
    { title: 'Emma', authorId: 1 },
    { title: 'Persuasion', authorId: 1 },
    { title: 'Middlemarch', authorId: 2 },
  ]
  readonly #authors = new Map([
    [1, { name: 'Jane Austen' }],
    [2, { name: 'George Eliot' }],
  ])

  async authors(ids: readonly number[]): Promise<(Author | undefined)[]> {
    return ids.map((id) => this.#authors.get(id))
  }
}

/** A service, so each request batches its own look-ups, and nothing is cached from one caller to the next. */
@Injectable()
export class AuthorLoader extends DataLoader<number, Author | undefined> {
  constructor(library: Library) {
    super((ids) => library.authors(ids))
  }
}
