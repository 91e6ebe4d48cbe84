import { Context, ingress, Injectable, Route, Use, type Int } from '../../dist/index.js'
import type { Order } from './order.ts'
import * as work from './work.js'

@Injectable()
class Caller extends work.Caller {
  constructor(context: Context) {
    super({ 'x-caller': context.header('x-caller') })
  }
}

class Audit extends work.Audit {
  static inject = [Caller]
}

class Repository extends work.Repository {
  static inject = [work.Database, Caller]
}

class Orders extends work.Orders {
  static inject = [Repository, Audit, work.Config]
}

interface Summary {
  user: Int
  limit: Int
  open: boolean
  total: number
  currency: string
  caller: string
}

class Plain {
  @Route.Get('json')
  json() {
    return { hello: 'world' }
  }

  @Route.Post('orders')
  create(order: Order): { customer: string; lines: Int } {
    return work.receipt(order)
  }
}

@Injectable()
class Users {
  constructor(private orders: Orders) {}

  @Route.Get('users/:id/orders')
  list(id: Int, limit: Int, open: boolean): Summary {
    return this.orders.list(id, limit, open)
  }

  @Route.Get('chain/:id/orders')
  @Use(...work.five(() => async (_context, next) => void (await next())))
  chain(id: Int, limit: Int, open: boolean): Summary {
    return this.orders.list(id, limit, open)
  }
}

const app = ingress({
  strict: true,
  controllers: [Plain, Users],
  singletons: [work.Config, work.Database],
  services: [Caller, Audit, Repository, Orders],
})

// `ingress+etag` is this app with that addon.
const { ADDON } = process.env
if (ADDON) app.use(await (await import('./addons.js')).ADDONS[ADDON]())

for (const path of work.extras) {
  @app.Service
  class Unused {}

  @app.Controller
  class _Unused {
    constructor(readonly unused: Unused) {}

    @Route.Get(path)
    show(id: Int) {
      return { id }
    }
  }
}

if ('Bun' in globalThis) work.serveOnBun({ fetch: (await app.start()).fetch })
else work.ready((await app.listen(0, '127.0.0.1')).port)
