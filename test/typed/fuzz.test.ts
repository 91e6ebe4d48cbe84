import fc from 'fast-check'
import ingress, { Route, type Body, type Header, type Int, type Query } from 'ingress'
import { expect, it } from 'vitest'
import { recorder, serve } from '../support/serve.ts'

// For a long run: RUNS=200000 SEED=7 npx vitest run test/typed/fuzz
const options = { numRuns: Number(process.env.RUNS ?? 300), seed: Number(process.env.SEED ?? 1) }

interface Filter {
  a?: { b?: Int[]; c?: Date; a?: Filter }
  b?: { a: number }[]
  c?: Record<string, boolean | bigint>
}

class Parsers {
  @Route.Get('keys') keys(filter: Query<Filter>) {
    return { filter }
  }
  @Route.Post('keys') form(filter: Body<Filter>) {
    return { filter }
  }
  @Route.Get('leaves') leaves(date?: Date, number?: number, int?: Int, big?: bigint, since?: Header<Date>) {
    return { date, number, int, big, since }
  }
  @Route.Get('paths/:a/:b-:c.:d/*') paths(a: string, b: Int) {
    return { a, b }
  }
}

/** Text that is made of what a parser cares about, and now and then very long. */
const from = (pieces) =>
  fc
    .tuple(fc.array(fc.constantFrom(...pieces.split(' ')), { maxLength: 14 }), fc.constantFrom(1, 1, 1, 1, 1, 1, 1, 70))
    .map(([parts, times]) => parts.join('').repeat(times))

const keys = from(
  'a b c [ ] [] [a] [b] [0] [1] [-1] [999999999] [1e3] = =1 =true =x & % %5B %00 %C3 %ED%A0%80 + . __proto__ constructor',
)
const numbers = from('0 1 9 - %2B . e E e308 e-400 e4095 x 0x _ , Infinity NaN n 9007199254740993 %20 %EF%BC%91')
const dates = from(
  '2024 0000 9999 %2B275760 - -02 -29 -30 -13 T T24:00 T23:59:60 : .1234567 Z %2B01:00 -99:99 W01 Mon, %20 GMT Feb',
)
const paths = from('/ // 1 a - . .. %2F %2e %00 % %zz %C3%A9 %FF \\ : * ; paths/')
const types = from(
  'application/json text/ multipart/form-data application/x-www-form-urlencoded +json ; = " \\ , * charset= boundary= utf-8 utf-16 latin1 utf-7 b \t é',
)

const get = (target) => [`GET ${target}`, '', '']
const post = (type, body) => ['POST /keys', `content-type: ${type}\r\ncontent-length: ${body.length}\r\n`, body]

it.each([
  ['query keys', keys.map((text) => get(`/keys?${text}`))],
  ['form keys', keys.map((text) => post('application/x-www-form-urlencoded', text.repeat(40)))],
  ['media types', fc.tuple(types, fc.constantFrom('{}', 'a=1', '--b--', '\xff\xfe')).map((pair) => post(...pair))],
  ['paths', paths.map((text) => get(`/paths/${text}`))],
  ['dates', dates.map((text) => get(`/leaves?date=${text}`))],
  [
    'numbers',
    fc.tuple(fc.constantFrom('number', 'int', 'big'), numbers).map((pair) => get(`/leaves?${pair.join('=')}`)),
  ],
])(
  'answers or refuses any %s, in under 64 KiB',
  { timeout: 20_000 + options.numRuns * 10 },
  async (_what, requests) => {
    const { logger, logs } = recorder()
    const { open } = await serve(ingress({ controllers: [Parsers], logger, strict: true }))
    const statuses = new Set()
    const holds = fc.asyncProperty(requests, async ([line, headers, body]) => {
      const { socket, closed } = await open()
      socket.write(`${line} HTTP/1.1\r\nhost: a\r\nconnection: close\r\n${headers}\r\n${body}`, 'latin1')
      const answer = await closed
      const status = Number(answer.slice(9, 12))
      statuses.add(status)
      expect([status >= 200 && status < 500, status === 200 || answer.length <= 65_536, logs]).toEqual([true, true, []])
    })
    await fc.assert(holds, options)
    expect(statuses).toContain(400)
  },
)
