import ingress, {
  endpoint,
  HttpError,
  Int,
  optional,
  ParseBody,
  Route,
  sse,
  UploadedFile,
  type Body,
  type Context,
  type Cookie,
  type Header,
  type Query,
} from 'ingress'
import { file } from 'ingress/static'
import { z } from 'zod'

interface Book {
  id: Int
  /** What is on the cover. */
  title: string
  status: 'draft' | 'out'
  published?: Date
}

interface Filter {
  city: string
  range?: { from: Date; to?: bigint }
  lines: { sku: string; counts: Int[] }[]
  tags: Set<string>
  extra: Record<string, boolean>
}

/** Its name is one that the client has a use for itself. */
interface Response {
  'a*/"b': '*/ `${x}` \'"\\'
}

@Route('books')
class BooksController {
  /** Lists the shelf. */
  @Route.Get() list(limit: Int = 20, ids?: Int[]): { limit: Int; ids?: Int[] } {
    return { limit, ids }
  }
  @Route.Post() add(book: Omit<Book, 'id'>, tenant: Header<string, 'x-tenant'>): Book {
    return { ...book, id: tenant.length }
  }
  /** @deprecated */
  @Route.Get(':id(^\\d+)') show(id: Int): Book {
    throw new HttpError(404, `No book ${id}`)
  }
  @Route.Delete(':id') remove(): void {}
  @Route.Get('maybe') maybe(isThere: boolean): Book | null {
    return isThere ? { id: 1, title: '2026-01-01T00:00:00.000Z', status: 'out' } : null
  }
  @Route.Get('ticks') ticks() {
    return sse([1, 2].map((n) => ({ n: BigInt(n), at: new Date(n) })))
  }
  @Route.Get('words') words() {
    return sse(['1', 'a\nb'].map((data, id) => ({ data, id, event: 'word' })))
  }
  @Route.Get('download') download() {
    return file('package.json')
  }
  @Route.Get("odd/é '`${x}/::a") odd(): Response {
    return { 'a*/"b': '*/ `${x}` \'"\\' }
  }
}

class Echo {
  @Route.Get('path/:a/:day/:last?') path(a: string, day: Date, last?: Int) {
    return { a, day, last }
  }
  @Route.Get('rest/*') rest(context: Context): string {
    return context.params['*']!
  }
  @Route.Get('query') query(filter: Query<Filter>, text: string, flag: boolean, none: Int | null, list: string[]) {
    return { filter, text, flag, none, list }
  }
  @Route.Get('whole') whole(filter: Filter) {
    return filter
  }
  @Route.Get('blank') blank(text: string | null) {
    return { text }
  }
  @Route.Get('head') head(apiKey: Header<string>, ids: Header<Int[]>, theme: Cookie<string>) {
    return { apiKey, ids, theme }
  }
  @Route.Post('form') @ParseBody({ allow: 'application/x-www-form-urlencoded' }) form(body: {
    text: string
    at: { day: Date }
  }) {
    return body
  }
  @Route.Post('upload') async upload(
    cover: UploadedFile,
    pages: UploadedFile[],
    about: { note: string; filter: Filter },
  ) {
    return { cover: [cover.filename, await cover.text()], pages: pages.length, about }
  }
  @Route.Post('bytes') bytes(bytes: Body<Buffer>): Buffer {
    return bytes
  }
  @Route.Get('wrong') wrong(context: Context, how: string): Book {
    context.status = how === 'empty' ? 502 : 200
    return (how === 'page' ? '<p>Sign in</p>' : undefined) as never
  }
  @Route.Get('never') never(): Promise<void> {
    return new Promise(() => {})
  }
}

function inner() {
  interface Book {
    other: true
  }
  class Shelves {
    @Route.Get('a') show(): Book {
      return { other: true }
    }
  }
  const Again = class Shelves {
    @Route.Get('b') show() {
      return 'b'
    }
  }
  return ingress([Shelves, Again])
}

const endpoints = [
  endpoint.put(
    'days/:id',
    { name: 'setDay', params: { id: Int }, query: { day: optional(Date) }, body: z.object({ a: z.string() }) },
    ({ params, query, body }) => [params.id, query.day?.getTime(), body.a],
  ),
  endpoint.get('ping/it', () => 'pong'),
]

export default ingress({ controllers: [BooksController, Echo], endpoints, strict: true, shutdown: { timeout: 1 } }).use(
  '/in',
  inner(),
)
