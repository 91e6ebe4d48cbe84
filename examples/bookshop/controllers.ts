import { Context, Injectable, Route, type Int, type Max, type Min } from 'ingress'
import { Isbn } from './isbn.ts'
import { Shelf, type Book } from './shelf.ts'

/** A service: one for each request, so it can depend on the request's context. */
@Injectable()
export class Customer {
  readonly name: string

  constructor(context: Context) {
    this.name = context.header('x-customer') ?? 'a guest'
  }
}

interface Order {
  copies?: Int & Min<1>
}

interface Receipt {
  title: string
  copies: Int
  for: string
}

export class Home {
  @Route.Get('/')
  index(context: Context): { routes: string[] } {
    return { routes: context.app.routes.map(({ method, path }) => `${method} ${path}`) }
  }
}

@Route('books')
export class Books {
  constructor(
    private readonly shelf: Shelf,
    private readonly customer: Customer,
  ) {}

  /** Lists the shelf. */
  @Route.Get()
  list(limit: Int & Min<1> & Max<100> = 10): Book[] {
    return this.shelf.books.slice(0, limit)
  }

  /** Shows one book. */
  @Route.Get(':isbn')
  show(isbn: Isbn): Book {
    return this.shelf.find(isbn)
  }

  /** Orders copies of a book. */
  @Route.Post(':isbn/orders')
  @Route.Status(201)
  order(isbn: Isbn, { copies = 1 }: Order = {}): Receipt {
    return { title: this.shelf.take(isbn, copies).title, copies, for: this.customer.name }
  }
}
