import fc from 'fast-check'
import ingress, { endpoint, Route } from 'ingress'
import { expect, it } from 'vitest'
import { serve } from '../support/serve.ts'

const echo = (path) => ingress({ endpoints: [endpoint.get(path, { name: 'echo' }, ({ params }) => params)] })

it.each([
  [':name.:kind', { name: 'a', kind: 'b.c' }],
  [':from--:to', { from: 'a-', to: 'b' }],
  [':a(^\\d+):b(^\\d+)', { a: '1', b: '23' }],
  [':id(^\\d+$)', { id: 'slug' }],
  [':name.json', { name: 'a\nb' }],
])('refuses a link to %s from which %j would not be read back', (path, values) => {
  expect(() => echo(path).urlFor('echo', values)).toThrow('reads back as it was given')
})

it.each([
  [':name.:kind', { name: 'a.b', kind: 'c' }],
  ['x/:a-:b/y::z/:c(^[a/]+)', { a: 'é-/', b: '%', c: 'a/a' }],
  ['x/:id(^\\d+)?', {}],
  ['files/*', { '*': 'a/b/' }],
])('links to %s so that %j is read back', async (path, values) => {
  const { app, request } = await serve(echo(path))
  expect((await request(app.urlFor('echo', values))).body).toEqual(values)
})

it.each([':a.:b', ':a-:b.:c', 'v:a--:b', ':a(^[a.]+).:b', ':a/:b.:c(^.+)'])(
  'either refuses values for %s or has them read back',
  async (path) => {
    const { app, request } = await serve(echo(path))
    const text = fc.string({ unit: fc.constantFrom('a', 'a', '.', '-', '/'), minLength: 1, maxLength: 3 })
    const model = Object.fromEntries(path.match(/(?<=:)\w/g).map((name) => [name, text]))
    let linked = 0
    for (const values of fc.sample(fc.record(model), { seed: 1, numRuns: 80 })) {
      let link
      try {
        link = app.urlFor('echo', values)
      } catch {
        continue
      }
      linked++
      expect((await request(link)).body).toEqual(values)
    }
    expect(linked).toBeGreaterThan(5)
  },
)

it("links to whichever of a handler's routes fits the values", () => {
  class Books {
    @Route.Get('ids/:key(^\\d+$)') @Route.Get('slugs/:key(^[a-z]+$)') show(_key?: string) {}
  }
  expect([1, 'a'].map((key) => ingress(Books).urlFor(Books, 'show', { key }))).toEqual(['/ids/1', '/slugs/a'])
})

it('writes a list in a path with its separator', () => {
  const params = { ids: { type: [String], separator: ',' } }
  const app = ingress({ endpoints: [endpoint.get(':ids', { name: 'echo', params }, () => {})] })
  expect(app.urlFor('echo', { ids: ['a', 'b'] })).toBe('/a%2Cb')
  expect(() => app.urlFor('echo', { ids: ['a,b'] })).toThrow('cannot be written')
})
