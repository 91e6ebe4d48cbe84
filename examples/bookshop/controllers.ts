import { Context, HttpError, Injectable, Int, Route } from 'ingress'
import { Isbn } from './isbn.ts'
import { Shelf, type Book } from './shelf.ts'

/** A service: one for each request, so it can depend on the request's context. */
@Injectable()
export class Customer {
  readonly name: string

  constructor(context: Context) {
    this.name = String(context.req.headers['x-customer'] ?? 'a guest')
  }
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

  @Route.Get()
  list(@Route.Query('limit') limit: Int = 10): Book[] {
    return this.shelf.books.slice(0, limit)
  }

  @Route.Get(':isbn')
  show(@Route.Path('isbn') isbn: Isbn): Book {
    return this.shelf.find(isbn)
  }

  @Route.Post(':isbn/orders')
  @Route.Status(201)
  order(@Route.Path('isbn') isbn: Isbn, @Route.Body('copies') copies: Int = 1): object {
    if (copies < 1) throw new HttpError(422, 'Order at least one copy')
    return { title: this.shelf.take(isbn, copies).title, copies, for: this.customer.name }
  }
}
