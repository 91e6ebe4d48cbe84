// An app for tests that speak to it byte by byte. It is bundled, and served by each runtime in each way.
import ingress, { endpoint, HttpError } from 'ingress'

let left = 0

async function* ticks() {
  yield 'a'
}

const handlers = {
  '/': () => 'root',
  healthz: () => 'healthy',
  internal: () => 'internal',
  url: ({ url, secure }) => ({ href: url.href, secure }),
  cookies: ({ cookies, req }) => ({ cookies, line: req.headers.cookie }),
  stream: ticks,
  fetched: ({ query }) => fetch(query.url),
  left: () => [left],
  async silent({ signal, query }) {
    signal.addEventListener('abort', () => left++)
    await fetch(query.url, { signal })
  },
}

const admin = ingress({ endpoints: [endpoint.get('users', () => 'users')] })

export default ingress({
  endpoints: [
    ...Object.entries(handlers).map(([path, handle]) => endpoint.get(path, ({ context }) => handle(context))),
    endpoint.post('echo', ({ context }) => context.readBody()),
  ],
})
  .use('/method', (context) => void (context.body = context.request.method))
  .use('/admin', () => Promise.reject(new HttpError(401)))
  .use('/admin', admin)
