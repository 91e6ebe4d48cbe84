import ejs from 'ejs'
import ingress, { endpoint, Route, type Header, type Int, type Query } from 'ingress'
import { view, views } from 'ingress/views'
import { expect, it } from 'vitest'
import { writeFiles } from '../support/install.ts'
import { scratch, serve } from '../support/serve.ts'

@Route('books')
class Books {
  @Route.Get(':id') show(id: Int, loud = false, search?: Query<string, 'q'>, _key?: Header<string>) {
    return { id, loud, search }
  }
  @Route.Get('by/:author/:page?') by(author: string, page?: Int, filter?: Query<{ from: Date; tags: string[] }>) {
    return { author, page, filter }
  }
  @Route.Get('page') page() {
    return view('page')
  }
}

const files = endpoint.get('files/*', { name: 'download' }, () => {})
const make = () => ingress({ endpoints: [files] }).use('/é shop', ingress(Books))
const SHOP = '/%C3%A9%20shop/books'

it.each([
  [[Books, 'show', { id: 7, loud: true }], `${SHOP}/7?loud=true`],
  [['Books.show', { id: 7, search: 'a&b', _key: 'secret', more: [1, 2] }], `${SHOP}/7?q=a%26b&more=1&more=2`],
  [['Books.by', { author: 'a/b?' }], `${SHOP}/by/a%2Fb%3F`],
  [['download', { '*': 'a b/c' }], '/files/a%20b/c'],
])('links %j to %s', (args, link) => {
  expect(make().urlFor(...args)).toBe(link)
})

it.each([
  [['Books.nope'], 'no route Books.nope'],
  [['Books.show', {}], 'needs a value for id'],
  [['Books.by', { author: '..' }], 'not a dot'],
  [['download', { '*': '/elsewhere.test' }], 'not a dot or empty'],
])('refuses %j', (args, words) => {
  expect(() => make().urlFor(...args)).toThrow(words)
})

it('writes what the route reads back', async () => {
  const { app, request } = await serve(make())
  const values = { author: 'é/%', page: 2, filter: { from: new Date(0), tags: [] } }
  expect((await request(app.urlFor(Books, 'by', values))).text).toBe(JSON.stringify(values))
})

it("is in views, behind a trusted proxy's prefix", async () => {
  const folder = await scratch()
  await writeFiles(folder, { 'page.ejs': "<%= urlFor('Books.show', { id: 1 }) %>" })
  const { request } = await serve(ingress({ controllers: [Books], trustProxy: 1 }).use(views({ folder, engine: ejs })))
  expect((await request('/books/page', { headers: { 'x-forwarded-prefix': '/api' } })).text).toBe('/api/books/1')
})
