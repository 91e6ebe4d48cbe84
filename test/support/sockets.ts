import { on, once } from 'node:events'
import { onTestFinished } from 'vitest'
import { WebSocket } from 'ws'

/** Opens a WebSocket. Rejects with the HTTP response if the handshake is refused. */
export async function dial(url, options = {}, protocols = []) {
  const socket = new WebSocket(url.replace('http', 'ws'), protocols, options)
  const messages = on(socket, 'message')
  const closed = new Promise((resolve) => socket.once('close', resolve))
  const handshake = new Promise((resolve) => socket.once('upgrade', resolve))
  onTestFinished(() => socket.on('error', () => {}).terminate())
  await new Promise((resolve, reject) => {
    socket.once('unexpected-response', (_req, res) => reject({ status: res.statusCode, headers: res.headers }))
    once(socket, 'open').then(resolve, reject)
  })
  const next = async () => {
    const [data, isBinary] = (await messages.next()).value
    return isBinary ? data : String(data)
  }
  return { socket, closed, next, headers: (await handshake).headers }
}
