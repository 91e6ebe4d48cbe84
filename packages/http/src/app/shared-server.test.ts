import ingress from 'ingress'
import { describe, expect, it, onTestFinished } from 'vitest'

describe("a library that takes over the server's listeners, as socket.io does", () => {
  function takeOver({ server }) {
    const listeners = server.listeners('request')
    server.removeAllListeners('request').on('request', (req, res) => {
      if (req.url === '/theirs') setImmediate(() => res.end('theirs'))
      else for (const listener of listeners) listener.call(server, req, res)
    })
  }

  it.each([
    [
      'before the start',
      (app) => {
        takeOver(app)
        return app
      },
    ],
    ["in an addon's start", (app) => app.use({ start: takeOver })],
  ])('keeps its own paths, when it does so %s', async (_when, wire) => {
    const seen = []
    const app = wire(
      ingress().use((context) => {
        seen.push(context.path)
        context.body = 'ours'
      }),
    )
    const { url } = await app.listen(0, '127.0.0.1')
    onTestFinished(() => app.close())
    expect([await (await fetch(`${url}/theirs`)).text(), await (await fetch(url)).text()]).toEqual(['theirs', 'ours'])
    expect(seen).toEqual(['/'])
  })

  it('finds nothing left on the server that answers for an app that failed to start', async () => {
    const failed = ingress().use({ start: () => Promise.reject(new Error('No database')) })
    const { server } = failed
    await expect(failed.start()).rejects.toThrow('No database')
    const app = ingress({ server }).use((context) => void (context.body = 'second'))
    onTestFinished(() => app.close())
    expect(await (await fetch((await app.listen(0, '127.0.0.1')).url)).text()).toBe('second')
  })
})
