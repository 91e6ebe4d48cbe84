import express from 'express'
import { extras, five, listOrders, ready, receipt } from './work.js'
import { Order } from './schema.js'

const list = ({ headers, params, query }, res) => res.json(listOrders(headers, params.id, query.limit, query.open))

// No other app computes an ETag or names itself.
const app = express().disable('etag').disable('x-powered-by')
app.get('/json', (_req, res) => res.json({ hello: 'world' }))
app.get('/users/:id/orders', list)
app.get('/chain/:id/orders', ...five(() => async (_req, _res, next) => next()), list)
app.post('/orders', express.json(), (req, res) => res.json(receipt(Order.parse(req.body))))
for (const path of extras) app.get(path, (req, res) => res.json({ id: req.params.id }))

const server = app.listen(0, '127.0.0.1', () => ready(server.address().port))
