// Sends a seeded mix of good and bad requests to a server of its own on loopback, and checks that nothing is left over.
import { fork } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
import { Agent, request } from 'node:http'
import { connect } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { parseArgs } from 'node:util'
import { BUN, install } from '../http/processes.js'

const { values } = parseArgs({
  options: {
    requests: { type: 'string', default: '1000000' },
    seed: { type: 'string', default: '1' },
    bun: { type: 'boolean' },
  },
})
const total = Number(values.requests)
// The heap is compared with its level after a tenth of the run, but not before the compiler has warmed up.
const baseline = Math.min(Math.max(total / 10, 60_000), total / 2)

let state = Number(values.seed)
const random = (below) => Math.floor(((state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32) * below)

const uploads = mkdtempSync(join(tmpdir(), 'ingress-soak-'))
if (values.bun) install()
// Bun prints each stream that is broken off on purpose.
const runtime = values.bun
  ? { execPath: BUN, execArgv: [], stdio: ['ignore', 'inherit', 'ignore', 'ipc'] }
  : { execArgv: ['--expose-gc'] }
const child = fork(join(import.meta.dirname, 'server.js'), [uploads], runtime)
const exit = once(child, 'exit').then(([code]) => code)
const [port] = await once(child, 'message')
const agent = new Agent({ keepAlive: true })

const MULTIPART = 'multipart/form-data; boundary=b'
const FORM = `--b\r\nContent-Disposition: form-data; name="f"; filename="f"\r\n\r\n${'x'.repeat(40_000)}\r\n--b--\r\n`
const get = (path) => `GET ${path} HTTP/1.1\r\nhost: x\r\n\r\n`
const post = (path, type, body) =>
  `POST ${path} HTTP/1.1\r\nhost: x\r\ncontent-type: ${type}\r\ncontent-length: ${body.length}\r\n\r\n${body}`

/** An ordinary request, whose status (or `cut`) is checked. */
const expects =
  (wanted, path, body, type = 'application/json') =>
  () =>
    new Promise((resolve, reject) => {
      const check = (got) => (got === wanted ? resolve() : reject(new Error(`${path} gave ${got}, not ${wanted}`)))
      request(
        { host: '127.0.0.1', port, path, agent, method: body ? 'POST' : 'GET', headers: { 'content-type': type } },
        (res) => {
          res
            .on('error', () => check('cut'))
            .on('end', () => check(res.statusCode))
            .resume()
        },
      )
        .on('error', () => check('cut'))
        .end(body)
    })

/** Writes some bytes, waits, and hangs up: politely or with a reset. */
const hangsUp = (bytes, wait) => async () => {
  const socket = connect(port, '127.0.0.1').on('error', () => {})
  await new Promise((resolve) => socket.write(bytes(), resolve))
  await wait(socket)
  if (random(2)) socket.resetAndDestroy()
  else socket.destroy()
}
const briefly = () => sleep(random(4))
const reads =
  (pattern, pause = 0) =>
  async (socket) => {
    let tail = ''
    for await (const chunk of socket.iterator({ destroyOnReturn: false })) {
      if (pattern.test((tail = tail.slice(-16) + chunk.toString('latin1')))) return
      await sleep(pause)
    }
    throw new Error(`The connection closed before ${pattern}`)
  }
const partOf = (text) => () => text.slice(0, 1 + random(text.length - 1))

// Each with its share of a thousand.
const MIX = [
  [500, expects(200, '/number?n=1')],
  [150, expects(200, '/json', '{"a":[1,2,3]}')],
  [40, expects(200, '/slow')],
  [5, expects(200, '/upload', FORM, MULTIPART)],
  [60, expects(400, '/number?n=x')],
  [50, expects(400, '/json', '{"a":')],
  [5, expects(400, '/upload', FORM.slice(0, -9), MULTIPART)],
  [5, expects(413, '/json', ' '.repeat(100_001))],
  [40, expects(404, '/nothing')],
  [40, expects(403, '/refuse')],
  [50, expects(500, '/throw')],
  [5, expects('cut', '/broken')],
  [3, hangsUp(() => get('/large'), reads(/\r\n0\r\n\r\n$/, 2))],
  [2, hangsUp(() => post('/json', 'application/json', '[1]').slice(0, -1), reads(/ 408 /))],
  [10, hangsUp(partOf(post('/json', 'application/json', `[${'1,'.repeat(50)}1]`)), briefly)],
  [5, hangsUp(partOf(post('/upload', MULTIPART, FORM)), briefly)],
  [5, hangsUp(() => post('/upload', MULTIPART, FORM), briefly)],
  [15, hangsUp(() => get('/slow'), briefly)],
  [3, hangsUp(() => get('/endless'), reads(/x/))],
  [2, hangsUp(() => get('/events'), reads(/data/))],
  [5, hangsUp(() => get('/slow') + get('/large') + get('/number?n=1'), briefly)],
].flatMap(([share, send]) => Array(share).fill(send))

let sent = 0
async function loadUntil(count) {
  const worker = async () => {
    while (sent < count) {
      if (++sent % 100_000 === 0) console.log(`${sent} requests`)
      const timer = setTimeout(() => fail('A request hung for 30 s'), 30_000)
      await MIX[random(MIX.length)]()
      clearTimeout(timer)
    }
  }
  await Promise.all(Array.from({ length: 32 }, worker))
  agent.destroy()
  child.send('report')
  return (await once(child, 'message'))[0]
}

function fail(reason) {
  console.error(reason)
  child.kill('SIGKILL')
  process.exit(1)
}

process.on('exit', () => rmSync(uploads, { recursive: true, force: true }))
const crashed = () => fail('The server crashed')
child.once('exit', crashed)
const early = await loadUntil(baseline).catch(fail)
const last = await loadUntil(total).catch(fail)
child.off('exit', crashed).disconnect()
console.table({ [baseline]: early, [total]: last })

const faults = Object.entries({
  'a service was not disposed': last.made !== last.disposed,
  'a stream, socket or file was left': last.streamsOpen + last.sockets + last.files > 0,
  'an error went unhandled, or was logged unexpectedly': last.unhandled + last.unexpectedLogs > 0,
  'the heap grew by more than 10%': last.heap > early.heap * 1.1,
  'the server did not exit cleanly': (await exit) !== 0,
}).filter(([, happened]) => happened)
if (faults.length > 0) fail(`The soak failed: ${faults.map(([fault]) => fault).join('; ')}`)
console.log(`The soak passed, with the heap at ${(last.heap / early.heap).toFixed(3)} of its early level.`)
