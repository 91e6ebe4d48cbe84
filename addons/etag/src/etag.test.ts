import { ingress, type Context } from 'ingress'
import { etag } from 'ingress/etag'
import { expect, it, onTestFinished } from 'vitest'

it('answers in the turn of the request, with the tag that clients have stored', async () => {
  const app = ingress().use(etag())
  app.use((context: Context) => void (context.body = 'abc'))
  await app.start()
  onTestFinished(() => app.stop())
  const response = app.fetch(new Request('http://localhost/'))
  expect(response).toBeInstanceOf(Response)
  expect((await response).headers.get('etag')).toBe('W/"qZk-NkcGgWq6PiVxeFDCbJzQ2J0"')
})
