// Serves slow requests until a signal comes, and prints what happened in order.
import { setTimeout as sleep } from 'node:timers/promises'
import ingress from 'ingress'

const counts = { entered: 0, finished: 0 }
const app = ingress({ shutdown: { signals: true } }).use({
  stop: () => console.log(JSON.stringify(counts)),
  async middleware(context) {
    await sleep(++counts.entered % 20)
    context.body = 'x'.repeat(100_000)
    context.res.on('finish', () => counts.finished++)
  },
})
console.log((await app.listen(0, '127.0.0.1')).url)
