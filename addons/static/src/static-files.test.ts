import { symlinkSync } from 'node:fs'
import { join } from 'node:path'
import ingress, { endpoint, HttpError } from 'ingress'
import { file, staticFiles } from 'ingress/static'
import { describe, expect, it } from 'vitest'
import { writeFiles } from '../../../test/support/install.ts'
import { head, scratch, serve, serveHandler, startError } from '../../../test/support/serve.ts'

async function site() {
  const outer = await scratch()
  await writeFiles(outer, {
    'public-not/secret.txt': 'SECRET',
    'public/.env': 'SECRET',
    'public/.git/config': 'SECRET',
    'public/index.html': 'home',
    'public/docs/index.html': 'docs',
    'public/100% größe.txt': '0123456789',
  })
  symlinkSync(join(outer, 'public-not'), join(outer, 'public/link'))
  symlinkSync('.env', join(outer, 'public/innocent.txt'))
  return join(outer, 'public')
}
const NAME = `/${encodeURIComponent('100% größe.txt')}`

describe('staticFiles', () => {
  it('serves files with types, ranges and ETags', async () => {
    const { request } = await serve(ingress().use(staticFiles(await site())))
    const { text, headers } = await request(NAME)
    expect([text, headers['content-type']]).toEqual(['0123456789', 'text/plain; charset=utf-8'])
    expect(await request(NAME, { headers: { range: 'bytes=2-4' } })).toMatchObject({ status: 206, text: '234' })
    expect(await request(NAME, { headers: { range: 'bytes=20-' } })).toMatchObject({
      status: 416,
      headers: { 'content-range': 'bytes */10' },
    })
    expect(
      (await request(NAME, { headers: { 'if-none-match': headers.etag, 'cache-control': 'max-age=0' } })).status,
    ).toBe(304)
    expect(await request(NAME, { method: 'HEAD' })).toMatchObject({ text: '', headers: { 'content-length': '10' } })
  })

  it('serves index pages under a prefix, adding the slash', async () => {
    const { request } = await serve(ingress().use('/site', staticFiles(await site())))
    expect([(await request('/site/')).text, (await request('/site/docs/')).text]).toEqual(['home', 'docs'])
    expect([(await request('/site')).headers.location, (await request('/site/docs?a=1')).headers.location]).toEqual([
      '/site/',
      '/site/docs/?a=1',
    ])
  })

  it.each([
    '/../public-not/secret.txt',
    '/%2e%2e%2fpublic-not/secret.txt',
    '/..%5cpublic-not/secret.txt',
    '/.env',
    '/innocent.txt',
    '//docs/index.html',
    '/docs%2Findex.html',
    '/%2eenv',
    '/.git/config',
    '/link/secret.txt',
    '/a%00',
    `/${'x'.repeat(300)}`,
  ])('gives nothing for %s', async (path) => {
    const client = await (await serve(ingress().use(staticFiles(await site())))).open()
    client.send(head(`GET ${path}`, { connection: 'close' }))
    expect(await client.closed).toMatch(/^HTTP\/1.1 404/)
  })

  it('falls back for pages only, after the routes', async () => {
    const endpoints = [endpoint.get('api/none', ({ context }) => void (context.res.statusCode = 404))]
    const { request } = await serve(ingress({ endpoints }).use(staticFiles(await site(), { fallback: 'index.html' })))
    expect(await request('/some/page', { headers: { accept: 'text/html' } })).toMatchObject({
      status: 200,
      text: 'home',
    })
    const others = [
      request('/api/none'),
      request('/missing.js'),
      request('/x', { method: 'POST' }),
      request('/x', { headers: { accept: 'application/json' } }),
    ]
    expect((await Promise.all(others)).map(({ status }) => status)).toEqual([404, 404, 404, 404])
  })

  it('stops the start when the folder is missing', async () => {
    expect((await startError(ingress().use(staticFiles('/no/such/folder')))).message).toContain(
      '/no/such/folder does not exist',
    )
  })
})

it('sends one file, as a download too, and nothing outside its root', async () => {
  const root = await site()
  const { request } = await serveHandler(({ query }) =>
    query.raw ? file(`${root}/${query.raw}`) : file(query.name, { root, download: query.as ?? true }),
  )
  expect((await request(`/?name=${NAME}`)).headers['content-disposition']).toBe(
    `attachment; filename="100_ gr__e.txt"; filename*=UTF-8''100%25%20gr%C3%B6%C3%9Fe.txt`,
  )
  expect((await request('/?name=index.html&as=a"%0D%0Ab')).headers['content-disposition']).toContain('filename="a___b"')
  expect((await request('/?raw=index.html')).text).toBe('home')
  for (const query of [
    'name=missing',
    'name=docs',
    'name=link/secret.txt',
    'name=../public-not/secret.txt',
    'raw=../public-not/secret.txt',
    'raw=.env',
  ]) {
    expect((await request(`/?${query}`)).status, query).toBe(404)
  }
})

describe('files', () => {
  async function start() {
    const root = await scratch()
    await writeFiles(root, {
      'private/a.txt': 'secret',
      '.well-known/security.txt': 'hi',
      '.well-known/.env': 'a',
      '.env': 'a',
    })
    const byHand = endpoint.get('files/*', ({ context }) => file(context.params['*'], { root }))
    const app = ingress({ endpoints: [byHand] })
      .use('/files/private', () => Promise.reject(new HttpError(403)))
      .use(staticFiles(root))
    return serve(app)
  }

  it.each([
    ['/files/private/a.txt', 403],
    ['/files/private%2Fa.txt', 404],
    ['/files//private/a.txt', 404],
    ['/files/./private/a.txt', 404],
    ['/.well-known/security.txt', 200],
    ['/.well-known/.env', 404],
    ['/.env', 404],
  ])('answers %s with %i', async (path, status) => {
    const { send, until } = await (await start()).open()
    send(head(`GET ${path}`))
    expect(await until(/\r\n/)).toContain(`HTTP/1.1 ${status}`)
  })
})
