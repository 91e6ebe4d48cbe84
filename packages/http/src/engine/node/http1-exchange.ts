import { ServerResponse } from 'node:http'
import type { Socket } from 'node:net'
import { discard } from './discard.ts'
import type { Watcher } from '../exchange.ts'
import { NodeExchange } from './node-exchange.ts'

/** The responses on each connection that are waiting for their turn. */
const queued = new WeakMap<Socket, Set<ServerResponse>>()

/** A request that came over HTTP/1, where it shares a connection with those before and after it. */
export class Http1Exchange extends NodeExchange {
  /** The body was taken in one piece, perhaps before Node has called the request complete. */
  #hasAll = false

  get bodyLength(): number {
    const { headers } = this.req
    return Number(headers['content-length'] ?? (headers['transfer-encoding'] ? Number.NaN : 0))
  }

  /** Most bodies come with their head and are buffered a moment later. Taking them whole saves a timer and a pipeline. */
  async takeWhole(): Promise<Buffer | undefined> {
    await undefined
    const bytes: Buffer | null = this.req.readableLength === this.bodyLength ? this.req.read() : null
    this.#hasAll = bytes !== null
    return bytes ?? undefined
  }

  watch(watcher: Watcher): void {
    const { res } = this
    // With no listener, a write after the end would be an uncaught exception.
    res.on('error', (error) => watcher.report(error, 'Writing a response failed'))
    if (res.destroyed) return watcher.close(res.writableFinished)
    res.on('close', () => watcher.close(res.writableFinished))
    if (res.socket === null) watchQueued(res)
  }

  dispose(): void {
    if (this.#isStillSending) void this.#discard()
  }

  protected hasArrived(): boolean {
    return this.req.complete
  }

  protected override endWith(payload: string | Uint8Array): void {
    const { res } = this
    if (res.statusCode >= 400 && !res.shouldKeepAlive && this.#isStillSending) {
      // Closing on unread bytes resets the connection, and the client would lose the refusal with it.
      res.write(payload, 'latin1')
      void this.#discard().then(() => res.end())
    } else {
      if (this.#hasAll) this.req.resume()
      endInOneWrite(res, payload)
    }
  }

  protected override breakOff(): void {
    const { res } = this
    // Where a body has neither chunks nor a length, as in HTTP/1.0, only a reset tells it from a whole one.
    if (!res.chunkedEncoding && res.socket?.remoteFamily && !this.isEncrypted) res.socket.resetAndDestroy()
    res.destroy()
  }

  get #isStillSending(): boolean {
    return !this.#hasAll && !this.req.complete
  }

  async #discard(): Promise<void> {
    const { socket } = this.req
    if (this.stopReading() || socket.destroyed) return
    // Node drops the bytes of a request that nobody read without any event, so progress is read off the socket.
    await discard(this.req, socket, () => socket.bytesRead)
    if (!this.req.complete) socket.destroySoon()
  }
}

/** `end(payload)` queues two pieces and gathers them, where this is one plain write, which is a tenth of a small request. */
function endInOneWrite(res: ServerResponse, payload: string | Uint8Array): void {
  // Middleware that has wrapped either, as a session store does, expects the whole body in `end`.
  const { write, end } = ServerResponse.prototype
  if (res.write !== write || res.end !== end) return void res.end(payload, 'latin1')
  res.cork()
  res.write(payload, 'latin1')
  res.uncork()
  res.end()
}

/** Node never closes a pipelined response that was still waiting for its turn when the connection went. */
function watchQueued(res: ServerResponse): void {
  const { socket } = res.req
  const waiting = queued.get(socket) ?? new Set()
  if (!queued.has(socket)) {
    queued.set(socket, waiting)
    socket.once('close', () => {
      for (const orphan of waiting) orphan.destroy().emit('close')
    })
  }
  waiting.add(res)
  res.once('socket', () => waiting.delete(res))
}
