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

class Shop {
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
  endpoints: [endpoint.get('backdoor', { use: Doc({ hidden: true }) }, () => {})],
  strict: true,
})
  .use(authentication(basic({ verify: () => true }), apiKey({ verify: (key) => key === 'k' })))
  .use('/outer', NeedsHeader('x-outer'))
