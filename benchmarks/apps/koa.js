import { bodyParser } from '@koa/bodyparser'
import Router from '@koa/router'
import Koa from 'koa'
import { extras, five, listOrders, ready, receipt } from './work.js'
import { Order } from './schema.js'

const list = (ctx) => void (ctx.body = listOrders(ctx.headers, ctx.params.id, ctx.query.limit, ctx.query.open))

const router = new Router()
router.get('/json', (ctx) => void (ctx.body = { hello: 'world' }))
router.get('/users/:id/orders', list)
router.get('/chain/:id/orders', ...five(() => async (_ctx, next) => void (await next())), list)
router.post('/orders', bodyParser(), (ctx) => void (ctx.body = receipt(Order.parse(ctx.request.body))))
for (const path of extras) router.get(path, (ctx) => void (ctx.body = { id: ctx.params.id }))

const server = new Koa().use(router.routes()).listen(0, '127.0.0.1', () => ready(server.address().port))
