import ingress from 'ingress'
import { staticFiles } from 'ingress/static'
import { expect, it } from 'vitest'
import { writeFiles } from '../../../test/support/install.ts'
import { scratch, serve } from '../../../test/support/serve.ts'

it.each([
  ['/shelf', 'text/html', undefined, 200, 'Accept'],
  ['/shelf', 'application/json', undefined, 404, 'Accept'],
  ['/gone.js', '*/*', undefined, 404, 'Accept'],
  ['/shelf', 'text/html', 'Accept-Encoding', 200, 'Accept-Encoding, Accept'],
  ['/shelf', 'text/html', 'Origin, accept', 200, 'Origin, accept'],
  ['/index.html', 'text/html', undefined, 200, undefined],
])('answers %s for %s, after a Vary of %s, with %i and %s', async (path, accept, given, status, vary) => {
  const root = await scratch()
  await writeFiles(root, { 'index.html': 'page' })
  const app = ingress()
    .use((context, next) => {
      context.setHeader('vary', given)
      return next()
    })
    .use(staticFiles(root, { fallback: 'index.html' }))
  const answer = await (await serve(app)).request(path, { headers: { accept } })
  expect([answer.status, answer.headers.vary]).toEqual([status, vary])
})

it('ignores an If-Modified-Since that is no HTTP date', async () => {
  const { request } = await serve(ingress().use(staticFiles('docs')))
  const statusFor = async (date) =>
    (await request('/chart.svg', { headers: { 'if-modified-since': date, 'cache-control': 'max-age=0' } })).status
  expect([await statusFor('foo 2099 GMT'), await statusFor('Thu, 01 Jan 2099 00:00:00 GMT')]).toEqual([200, 304])
})
