// Consumes events with no HTTP, and notes each in a file before it acknowledges.
import { appendFileSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import { Ingress, Int } from 'ingress'
import { Event, messages, Payload } from 'ingress/messages'
import { nats } from 'ingress/nats'

const [url, file] = process.argv.slice(2)

class Worker {
  async work(n) {
    await sleep(1)
    appendFileSync(file, `${n}\n`)
  }
}
Payload({ type: Int })(Worker.prototype, 'work', 0)
Event('jobs.made')(Worker.prototype, 'work')

await new Ingress({ controllers: [Worker] })
  .use(messages())
  .use(nats(url, { ackWait: 2000 }))
  .start()
console.log('ready')
