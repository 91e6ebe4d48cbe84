// Loads ingress and bare node:http in turn, on loopback, and prints the ratio of their throughput.
import { execSync, fork } from 'node:child_process'
import { once } from 'node:events'
import { existsSync } from 'node:fs'
import { createServer } from 'node:http'
import { ingress, Route } from '../dist/index.js'

const SERVERS = {
  bare: () =>
    createServer((_req, res) =>
      res.setHeader('content-type', 'application/json').end(JSON.stringify({ hello: 'world' })),
    ),
  async ingress() {
    class Hello {
      greet() {
        return { hello: 'world' }
      }
    }
    Route.Get('/')(Hello.prototype, 'greet')
    return (await ingress(Hello).start()).server
  },
}

if (process.send) {
  const server = await SERVERS[process.argv[2]]()
  server.listen(0, '127.0.0.1', () => process.send(server.address().port))
} else {
  if (!existsSync(`${import.meta.dirname}/node_modules`)) execSync('npm ci', { cwd: import.meta.dirname })
  const { default: autocannon } = await import('autocannon')
  const rates = {}
  for (const name of Object.keys(SERVERS)) {
    const child = fork(import.meta.filename, [name])
    const [port] = await once(child, 'message')
    rates[name] = (
      await autocannon({ url: `http://127.0.0.1:${port}`, duration: 3, connections: 50, pipelining: 10 })
    ).requests.average
    child.kill()
  }
  console.log(`ingress / bare node:http = ${(rates.ingress / rates.bare).toFixed(2)}`)
}
