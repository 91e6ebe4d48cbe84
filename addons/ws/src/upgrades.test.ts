import { createServer } from 'node:https'
import ingress, { Route } from 'ingress'
import { Upgrade, websockets } from 'ingress/ws'
import { describe, expect, it } from 'vitest'
import { WebSocketServer } from 'ws'
import { selfSigned } from '../../../test/support/engines.ts'
import { head, serve } from '../../../test/support/serve.ts'
import { dial } from '../../../test/support/sockets.ts'

class Sockets {
  @Route.Upgrade('ours')
  async ours(upgrade: Upgrade) {
    ;(await upgrade.accept()).send('ours')
  }
  @Route.Post('echo')
  echo(@Route.Body() body: string) {
    return `${body.length} bytes`
  }
  @Route.Get('second')
  second() {
    return 'the second request'
  }
}

describe('websockets()', () => {
  it("leaves another library's upgrades to it", async () => {
    const { app } = await serve(ingress({ controllers: [Sockets] }).use(websockets()))
    const theirs = new WebSocketServer({ noServer: true })
    app.server.on('upgrade', (req, socket, first) => {
      if (req.url === '/theirs')
        theirs.handleUpgrade(req, socket, first, (open) => open.on('message', () => open.send('theirs')))
    })
    const [ours, other] = [await dial(`${app.url}/ours`), await dial(`${app.url}/theirs`)]
    other.socket.send('hello')
    expect([await ours.next(), await other.next()]).toEqual(['ours', 'theirs'])
  })

  it('never runs the body of a declined upgrade as a request', async () => {
    const { open } = await serve(ingress({ controllers: [Sockets] }).use(websockets()))
    const { send, closed } = await open()
    const body = head('GET /second', { connection: 'close' })
    const padding = Object.fromEntries(Array.from({ length: 1100 }, (_, index) => [`h${index}`, 1]))
    const headers = { connection: 'upgrade', upgrade: 'h2c', 'content-type': 'text/plain', ...padding }
    send(head('POST /echo', { ...headers, 'content-length': body.length }) + body)
    expect((await closed).match(/HTTP\/1.1 \d+|second request/g)).toHaveLength(1)
  })

  it('refuses a page on plain HTTP that dials the same host on HTTPS', async () => {
    const tls = await selfSigned()
    const { app } = await serve(ingress({ controllers: [Sockets], server: createServer(tls) }).use(websockets()))
    const from = (origin) => dial(`${app.url}/ours`, { origin, rejectUnauthorized: false })
    await expect(from(app.url.replace('https', 'http'))).rejects.toMatchObject({ status: 403 })
    expect(await (await from(app.url)).next()).toBe('ours')
  })
})
