import { spawn, type ChildProcess } from 'node:child_process'
import { once } from 'node:events'
import { connect, createServer, type AddressInfo } from 'node:net'
import { delimiter } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1')
  await once(server, 'listening')
  const { port } = server.address() as AddressInfo
  await once(server.close(), 'close')
  return port
}

/** A program that listens on a loopback port, and can be stopped and started again. */
export class Listener {
  #child: ChildProcess | undefined
  #ended: Promise<unknown> | undefined

  constructor(
    readonly port: number,
    readonly command: string[],
    readonly env: Record<string, string> = {},
  ) {}

  async start(): Promise<this> {
    const [program, ...args] = this.command
    if (await this.#answers()) throw new Error(`Port ${this.port} is taken.`)
    const env = { ...process.env, PATH: `${process.env.PATH}${delimiter}/usr/sbin`, ...this.env }
    const child = (this.#child = spawn(program, args, { env }))
    let output = ''
    let hasEnded = false
    for (const stream of [child.stdout, child.stderr])
      stream.on('data', (data) => (output = `${output}${data}`.slice(-4000)))
    child.on('error', ({ message }) => (output = `${message}. Is it installed?`))
    this.#ended = new Promise((resolve) => child.once('close', () => resolve((hasEnded = true))))

    while (!(await this.#answers())) {
      if (hasEnded) throw new Error(`${program} did not start: ${output}`)
      await sleep(20)
    }
    return this
  }

  async stop(signal: NodeJS.Signals = 'SIGTERM'): Promise<void> {
    this.signal(signal)
    await this.#ended
  }

  signal(signal: NodeJS.Signals): void {
    if (this.#child?.pid) this.#child.kill(signal)
  }

  async #answers(): Promise<boolean> {
    const socket = connect(this.port, '127.0.0.1')
    return once(socket, 'connect')
      .then(
        () => true,
        () => false,
      )
      .finally(() => socket.destroy())
  }
}

export async function redisServer(folder: string): Promise<Listener> {
  const port = await freePort()
  return new Listener(port, ['redis-server', '--bind', '127.0.0.1', '--port', `${port}`, '--dir', folder])
}

export async function natsServer(folder: string): Promise<Listener> {
  const port = await freePort()
  return new Listener(port, ['nats-server', '-js', '-a', '127.0.0.1', '-p', `${port}`, '-sd', folder])
}
