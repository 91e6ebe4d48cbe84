import { startCluster } from './cluster.ts'

const cluster = await startCluster(Number(process.env.PORT || 3000)).catch((error: Error) => {
  console.error(`${error.message}\nThis example needs redis-server, nats-server and nginx.`)
  process.exit(1)
})
console.log(`The chat is at ${cluster.url}. Open it in two windows: each says which process it reached.`)

await new Promise((resolve) => process.on('SIGINT', resolve).on('SIGTERM', resolve))
await cluster.stop()
