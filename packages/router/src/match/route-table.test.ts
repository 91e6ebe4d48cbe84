import fc from 'fast-check'
import findMyWay from 'find-my-way'
import { expect, it } from 'vitest'
import { parsePattern } from './path-pattern.ts'
import { RouteTable } from './route-table.ts'

const PATTERNS = [
  '/',
  '/books/:id',
  '/books/new',
  '/books/:id(^\\d+)/pages/:page?',
  '/books/:id/cover',
  '/near/:lat-:lng',
  '/file/:name.:extension',
  '/img/:id(^\\d+).png',
  '/at/:hour(^\\d{2})h:minute(^\\d{2})m',
  '/verb::run',
  '/files/*',
  '/größe/:n',
]

function matcher(patterns) {
  const table = new RouteTable()
  for (const path of patterns) table.add('GET', parsePattern(path), { path, names: parsePattern(path).names })
  return (path) => {
    const values = []
    const route = table.find('GET', path, values)
    return (
      route && {
        path: route.path,
        params: Object.fromEntries(values.map((value, index) => [route.names[index], value])),
      }
    )
  }
}

it('matches as find-my-way does, in any order of declaration', () => {
  const reference = findMyWay({ ignoreTrailingSlash: true })
  for (const path of PATTERNS) reference.on('GET', path, () => {}, { path })
  const first = fc.constantFrom('books', 'near', 'file', 'img', 'at', 'verb:run', 'files', 'gr%C3%B6%C3%9Fe', 'other')
  const later = fc.constantFrom('new', '12', 'pages', 'cover', '1-2', 'a.b.c', '7.png', '09h30m', 'a%20b', 'a%2Fb', 'x')
  const order = fc.shuffledSubarray(PATTERNS, { minLength: PATTERNS.length })

  fc.assert(
    fc.property(order, first, fc.array(later, { minLength: 1, maxLength: 3 }), (patterns, start, rest) => {
      const path = `/${start}/${rest.join('/')}`
      const expected = reference.find('GET', path)
      expect(matcher(patterns)(path)).toEqual(
        expected ? { path: expected.store.path, params: { ...expected.params } } : undefined,
      )
    }),
    { seed: 1, numRuns: 2000 },
  )
})

it.each([
  ['/files', { '*': '' }],
  ['/files/', { '*': '' }],
  ['/verb:run', {}],
  ['/b%6Foks/new/', {}],
  ['/books//cover', undefined],
  ['/books/%2525', { id: '%25' }],
  ['*', undefined],
])('reads %s as %j', (path, params) => {
  expect(matcher(PATTERNS)(path)?.params).toEqual(params)
})

it.each(['/*/x', '/:a?/b', '/:a/:a', '/:', '/:id(\\d+', '/a?b=1'])('refuses the pattern %s', (pattern) => {
  expect(() => parsePattern(pattern)).toThrow(SyntaxError)
})
