// Prints the source files of ingress in which one warmed-up GET runs code, and its answer.
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { Agent, get } from 'node:http'
import { Session } from 'node:inspector/promises'
import { json } from 'node:stream/consumers'
import { setImmediate as nextTurn } from 'node:timers/promises'

// V8 may not count the calls of a function that has run before the counting began.
const inspector = new Session()
inspector.connect()
await inspector.post('Profiler.enable')
await inspector.post('Profiler.startPreciseCoverage', { callCount: true })

const { default: app } = await import('./books.ts')
await app.listen(0, '127.0.0.1')
const agent = new Agent({ keepAlive: true })

async function ask(): Promise<unknown> {
  const [response] = await once(get(`${app.url}/books/7`, { agent }), 'response')
  const answer = await json(response)
  // What the server does after the response belongs to the request too.
  await nextTurn()
  return answer
}

/** The build marks where each source file begins in a chunk. */
function sourceAt(chunk: string, offset: number): string | undefined {
  return [...chunk.slice(0, offset).matchAll(/^\/\/#region (.+)/gm)].at(-1)?.[1]
}

for (let count = 0; count < 100; count++) await ask()
await inspector.post('Profiler.takePreciseCoverage')
const answer = await ask()
const { result: scripts } = await inspector.post('Profiler.takePreciseCoverage')

const dist = new URL('.', import.meta.resolve('ingress')).href
const files = scripts
  .filter(({ url }) => url.startsWith(dist))
  .flatMap(({ url, functions }) => {
    const chunk = readFileSync(new URL(url), 'utf8')
    const called = functions.map(({ ranges }) => ranges[0]).filter(({ count }) => count > 0)
    return called.map(({ startOffset }) => sourceAt(chunk, startOffset) ?? url)
  })
console.log(JSON.stringify({ answer, files: [...new Set(files)].sort() }))

agent.destroy()
await app.close()
