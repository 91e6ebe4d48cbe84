import 'reflect-metadata'
import {
  Body,
  Controller,
  Get,
  HttpCode,
  Inject,
  Injectable,
  Module,
  Param,
  ParseBoolPipe,
  ParseIntPipe,
  Post,
  Query,
  Scope,
  UseGuards,
} from '@nestjs/common'
import { NestFactory, REQUEST } from '@nestjs/core'
import { FastifyAdapter } from '@nestjs/platform-fastify'
import { Order } from './schema.js'
import * as work from './work.js'

@Injectable({ scope: Scope.REQUEST })
class Caller extends work.Caller {
  constructor(@Inject(REQUEST) request) {
    super(request.headers)
  }
}

// The request scope spreads from Caller to whatever depends on it.
const made = (provide, ...inject) => ({ provide, inject, useFactory: (...deps) => new provide(...deps) })
const providers: any[] = [
  work.Config,
  work.Database,
  Caller,
  made(work.Audit, Caller),
  made(work.Repository, work.Database, Caller),
  made(work.Orders, work.Repository, work.Audit, work.Config),
]

@Controller()
class Plain {
  @Get('json')
  json() {
    return { hello: 'world' }
  }

  @Post('orders')
  @HttpCode(200)
  create(@Body({ transform: (value) => Order.parse(value) }) order) {
    return work.receipt(order)
  }
}

@Controller()
class Users {
  constructor(@Inject(work.Orders) private orders) {}

  @Get('users/:id/orders')
  list(@Param('id', ParseIntPipe) id, @Query('limit', ParseIntPipe) limit, @Query('open', ParseBoolPipe) open) {
    return this.orders.list(id, limit, open)
  }

  @Get('chain/:id/orders')
  @UseGuards(...work.five(() => ({ canActivate: async () => true })))
  chain(@Param('id', ParseIntPipe) id, @Query('limit', ParseIntPipe) limit, @Query('open', ParseBoolPipe) open) {
    return this.orders.list(id, limit, open)
  }
}

const controllers: any[] = [Plain, Users]
for (const path of work.extras) {
  @Injectable()
  class Unused {}

  @Controller()
  class UnusedController {
    constructor(readonly unused: Unused) {}

    @Get(path)
    show(@Param('id', ParseIntPipe) id) {
      return { id }
    }
  }
  providers.push(Unused)
  controllers.push(UnusedController)
}

@Module({ controllers, providers })
class App {}

const app = await NestFactory.create(App, new FastifyAdapter(), { logger: false })
await app.listen(0, '127.0.0.1')
work.ready((app.getHttpServer().address() as { port: number }).port)
