import ingress, {
  createAnnotationFactory,
  endpoint,
  HttpError,
  redirect,
  Route,
  type Context,
  type Cookie,
  type Int,
} from 'ingress'
import { apiKey, Authenticate, authentication, basic, Guard, Principal } from 'ingress/auth'
import { Doc } from 'ingress/openapi'
import { z } from 'zod'

interface Operation {
  parameters?: object[]
}

function addHeader(operation: Operation, name: string): void {
  operation.parameters = [
    ...(operation.parameters ?? []),
    { in: 'header', name, required: true, schema: { type: 'string' } },
  ]
}

const NeedsHeader = createAnnotationFactory(
  class {
    constructor(readonly name: string) {}

    middleware(context: Context, next: () => Promise<unknown>) {
      if (!context.header(this.name)) throw new HttpError(403, `Send ${this.name}`)
      return next()
    }

    describeOperation(operation: Operation) {
      addHeader(operation, this.name)
    }
  },
)

class InTenant {
  static describeOperation(operation: Operation) {
    addHeader(operation, 'x-tenant')
  }

  allow(context: Context) {
    return context.header('x-tenant') === 't'
  }
}

interface Ledger {
  secretSum: number
}

interface Tree {
  children: Tree[]
}

class Isbn {
  constructor(readonly digits: string) {}

  static convert(value: unknown): Isbn {
    return new Isbn(String(value))
  }
}

class Shop {
  @Route.Get('trees') trees(): Tree[] {
    return [{ children: [] }]
  }
  @Route.Get('isbn') isbn(isbn: Isbn): string {
    return isbn.digits
  }
  @Route.Get('cover') cover(): { thumb: Uint8Array; raw: Buffer } {
    return { thumb: new Uint8Array([1, 2]), raw: Buffer.from([1, 2]) }
  }
  @Route.Get('ledger') @Doc({ hidden: true }) ledger(): Ledger {
    return { secretSum: 1 }
  }
  @Route.Get('team') @NeedsHeader('x-team') team(): string {
    return 'team'
  }
  @Route.Get('tenant') @Guard(InTenant) tenant(): string {
    return 'tenant'
  }
  @Route.Get('me') @Authenticate() me(principal: Principal): string {
    return principal.requireId()
  }
  @Route.Get('outer/a') outer(): string {
    return 'outer'
  }
  @Route.Get('files/:name.:kind') file(name: string, kind: string) {
    return { name, kind }
  }
  @Route.Get('shelves/:shelf/:key(^\\d+$)?') shelf(shelf: string, key?: string) {
    return { shelf, key }
  }
  @Route.Get('rest/*') rest(context: Context): string {
    return context.params['*']!
  }
  @Route.Get('lists/:tags') lists(tags: string[], seen?: Cookie<string[]>) {
    return { tags, seen }
  }
  @Route.Get('moved') moved(limit?: Int) {
    // One kind of reply can stand for another.
    let reply = redirect('/me')
    if (limit === undefined) reply = redirect('/me', 301)
    return reply
  }
}

@Doc({ hidden: true })
class Internal {
  @Route.Get('internal/a') a() {}
  @Route.Get('shown') @Doc({ hidden: false }) shown() {}
}

export default ingress({
  controllers: [Shop, Internal],
  services: [InTenant],
  endpoints: [
    endpoint.get('backdoor', { use: Doc({ hidden: true }) }, () => {}),
    endpoint.get(
      'since',
      { name: 'since', query: { day: z.coerce.date() }, response: z.object({ next: z.date() }) },
      ({ query }) => ({ next: new Date(query.day.getTime() + 1) }),
    ),
    endpoint.get(
      'search',
      { name: 'search', query: z.object({ day: z.coerce.date() }), response: z.date() },
      ({ query }) => query.day,
    ),
  ],
  strict: true,
})
  .use(authentication(basic({ verify: () => true }), apiKey({ verify: (key) => key === 'k' })))
  .use('/outer', NeedsHeader('x-outer'))
