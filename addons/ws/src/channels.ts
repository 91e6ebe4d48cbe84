import { toJson } from 'ingress'
import type { WebSocket } from 'ws'

/** Carries channels' messages between processes. Provide one as a singleton to replace the in-process delivery. */
export abstract class ChannelTransport {
  /** Resolves once messages on the channel will reach `deliver`. */
  abstract subscribe(name: string, deliver: (message: Buffer) => void): Promise<void>
  abstract unsubscribe(name: string): void
  abstract publish(name: string, message: Buffer): Promise<void>
}

// A message's first byte says what the rest is.
const TEXT = Buffer.from('t')
const BINARY = Buffer.from('b')

/** Named groups of sockets, across every process that shares a transport. */
export class Channels {
  static readonly providedBy: string = "app.use(websockets()) from 'ingress/ws'"
  readonly #transport: ChannelTransport | null
  readonly #channels = new Map<string, { members: Set<WebSocket>; subscribed: Promise<void> | undefined }>()
  readonly #joined = new WeakMap<WebSocket, Set<string>>()

  /** @internal */
  constructor(transport: ChannelTransport | null) {
    this.#transport = transport
  }

  /** Sends the socket whatever is published on the channel from now until it leaves or closes. */
  async join(name: string, socket: WebSocket): Promise<void> {
    if (socket.readyState === socket.CLOSED) return
    let channel = this.#channels.get(name)
    if (!channel) {
      channel = {
        members: new Set(),
        subscribed: this.#transport?.subscribe(name, (message) => this.#deliver(name, message)),
      }
      this.#channels.set(name, channel)
    }
    channel.members.add(socket)
    this.#namesOf(socket).add(name)
    try {
      await channel.subscribed
    } catch (error) {
      this.leave(name, socket)
      throw error
    }
  }

  /** Takes the socket out of the channel. One that closes leaves by itself. */
  leave(name: string, socket: WebSocket): void {
    const members = this.#channels.get(name)?.members
    this.#joined.get(socket)?.delete(name)
    if (!members?.delete(socket) || members.size > 0) return
    this.#channels.delete(name)
    this.#transport?.unsubscribe(name)
  }

  /** Sends text as text, bytes as a binary message, and anything else as JSON. */
  async publish(name: string, data: unknown): Promise<void> {
    const view = data instanceof ArrayBuffer ? new DataView(data) : data
    const parts = ArrayBuffer.isView(view)
      ? [BINARY, Buffer.from(view.buffer, view.byteOffset, view.byteLength)]
      : [TEXT, Buffer.from(typeof data === 'string' ? data : toJson(data))]
    if (this.#transport) await this.#transport.publish(name, Buffer.concat(parts))
    else this.#deliver(name, Buffer.concat(parts))
  }

  #deliver(name: string, message: Buffer): void {
    const options = { binary: message[0] === BINARY[0] }
    for (const socket of this.#channels.get(name)?.members ?? []) socket.send(message.subarray(1), options)
  }

  #namesOf(socket: WebSocket): Set<string> {
    const names = this.#joined.get(socket) ?? new Set()
    if (!this.#joined.has(socket)) {
      this.#joined.set(socket, names)
      socket.once('close', () => names.forEach((name) => this.leave(name, socket)))
    }
    return names
  }
}
