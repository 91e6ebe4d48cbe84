import { randomUUID } from 'node:crypto'
import { chmod, mkdtemp, readFile, rm, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { freePort, Listener, natsServer, redisServer } from './processes.ts'

export interface Cluster {
  url: string
  apps: Listener[]
  redis: Listener
  stop(): Promise<void>
}

/** Starts Redis, NATS, two app processes and nginx, all on loopback, with their files in a temporary folder. */
export async function startCluster(port: number): Promise<Cluster> {
  const folder = await mkdtemp(join(tmpdir(), 'ingress-cluster-'))
  const started: Listener[] = []
  const start = (listener: Listener): Promise<Listener> => {
    started.unshift(listener)
    return listener.start()
  }
  const stop = async (): Promise<void> => {
    for (const listener of started) await listener.stop()
    await rm(folder, { recursive: true, force: true })
  }

  try {
    const redis = await start(await redisServer(folder))
    const nats = await start(await natsServer(folder))
    const env = {
      REDIS_URL: `redis://127.0.0.1:${redis.port}`,
      NATS_URL: `nats://127.0.0.1:${nats.port}`,
      SESSION_SECRET: randomUUID(),
      HOST: '127.0.0.1',
    }
    const command = [process.execPath, '--import', 'ingress/register', join(import.meta.dirname, 'main.ts')]
    const startApp = async (own: number): Promise<Listener> =>
      start(new Listener(own, command, { ...env, PORT: `${own}` }))
    const apps = [await startApp(await freePort()), await startApp(await freePort())]

    const config = (await readFile(join(import.meta.dirname, 'nginx.conf'), 'utf8'))
      .replace(/server app(\d):3000/g, (_line, number: string) => `server 127.0.0.1:${apps[Number(number) - 1].port}`)
      .replace('listen 8080', `listen 127.0.0.1:${port}`)
    await writeFile(join(folder, 'nginx.conf'), config)
    // Started by root, nginx works as another user, who must be able to reach its temporary folders.
    await chmod(folder, 0o711)
    await start(new Listener(port, ['nginx', '-p', folder, '-c', 'nginx.conf', '-g', 'daemon off;']))
    return { url: `http://127.0.0.1:${port}`, apps, redis, stop }
  } catch (error) {
    await stop()
    throw error
  }
}
