import { Int } from 'ingress/convert'
import { Container } from 'ingress/di'
import { route, startRouter, type Slots } from './router.ts'

interface Book {
  id: number
  title: string
}

/** A service, so it lasts as long as the route. What it has asked for is cancelled when the route is left. */
class Api {
  readonly #abort = new AbortController()

  async get<T>(path: string): Promise<T> {
    const response = await fetch(`/api${path}`, { signal: this.#abort.signal })
    if (!response.ok) throw new Error(`the server answered ${response.status}`)
    return response.json()
  }

  [Symbol.dispose](): void {
    this.#abort.abort()
  }
}

/** A singleton, so it lasts from route to route. */
class Seen extends Set<string> {}

const element = (tag: string, properties: object): HTMLElement => Object.assign(document.createElement(tag), properties)

// esbuild gives no types, so each class names what it needs.
class Shelf {
  static inject = [Api]
  constructor(private api: Api) {}

  async show(): Promise<Slots> {
    const books = await this.api.get<Book[]>('/books')
    return {
      main: books.map(({ id, title }) =>
        element('a', { href: `/books/${id}`, textContent: title, style: 'display: block' }),
      ),
    }
  }
}

class Details {
  static inject = [Api, Seen]
  constructor(
    private api: Api,
    private seen: Seen,
  ) {}

  async show({ id }: { id: number }): Promise<Slots> {
    const { title } = await this.api.get<Book>(`/books/${id}`)
    return { main: [element('h1', { textContent: title })], aside: [`Seen: ${[...this.seen.add(title)].join(', ')}`] }
  }
}

const container = new Container({ singletons: [Seen], services: [Api, Shelf, Details] })
await container.start()
startRouter(container, [route('/', {}, Shelf), route('/books/:id', { id: Int }, Details)])
