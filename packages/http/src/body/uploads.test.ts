import { existsSync, readdirSync, readFileSync, readlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import ingress, { Context, endpoint, Int, Route, UploadedFile } from 'ingress'
import { describe, expect, it } from 'vitest'
import { sh } from '../../../../test/support/install.ts'
import { head, recorder, scratch, serve } from '../../../../test/support/serve.ts'

const MULTIPART = { 'content-type': 'multipart/form-data; boundary=b' }
const part = (disposition, content, more = '') =>
  `--b\r\nContent-Disposition: form-data; ${disposition}\r\n${more}\r\n${content}\r\n`
const PHOTO = part('name="photo"; filename="a.txt"', 'abc')
const END = '--b--\r\n'

class Uploads {
  @Route.Post('one')
  async one(@Route.File('photo') photo: UploadedFile, @Route.Body('year') year: Int = 0) {
    return { ...photo, text: await photo.text(), year }
  }
  @Route.Post('all')
  all(
    @Route.Files() files: UploadedFile[],
    @Route.Body() fields: object,
    @Route.File('extra', { optional: true }) extra?: UploadedFile,
  ) {
    return [files.map(({ field, size }) => `${field} ${size}`), fields, extra === undefined]
  }
  @Route.Post('keep')
  async keep(@Route.File('photo') photo: UploadedFile, context: Context) {
    photo.stream()
    await photo.moveTo(context.query.to)
    return photo.bytes()
  }
  @Route.Post('throw')
  fail(@Route.File('photo') photo: UploadedFile) {
    photo.stream()
    throw new Error('failed')
  }
}

async function start(body = {}) {
  const uploads = await scratch()
  const { logger, logs } = recorder()
  const served = await serve(ingress({ controllers: [Uploads], body: { uploads, ...body }, logger }))
  const handles = () =>
    (existsSync('/proc/self/fd') ? readdirSync('/proc/self/fd') : []).filter((fd) => {
      try {
        return readlinkSync(`/proc/self/fd/${fd}`).startsWith(uploads)
      } catch {
        return false
      }
    })
  const leftovers = () => [...readdirSync(uploads), ...handles()]
  return { ...served, logs, leftovers }
}

const EXPECTED = { field: 'photo', filename: 'größe.txt', type: 'text/plain', size: 6, text: 'größ', year: 2026 }

it('takes a file from fetch with FormData', async () => {
  const { request, leftovers } = await start()
  const body = new FormData()
  body.set('photo', new Blob(['größ'], { type: 'text/plain' }), 'größe.txt')
  body.set('year', '2026')
  expect((await request('/one', { method: 'POST', body })).body).toEqual(EXPECTED)
  await expect.poll(leftovers).toEqual([])
})

it('takes a file from curl, a large one too', async () => {
  const { app } = await start()
  const folder = await scratch()
  writeFileSync(join(folder, 'größe.txt'), 'größ')
  writeFileSync(join(folder, 'large'), Buffer.alloc(5_000_000))
  expect(JSON.parse(await sh(`curl -sS -F year=2026 -F photo=@größe.txt ${app.url}/one`, folder))).toEqual(EXPECTED)
  expect(JSON.parse(await sh(`curl -sS -F 'a[]=@large' -F 'a[]=@large' ${app.url}/all`, folder))[0]).toEqual([
    'a 5000000',
    'a 5000000',
  ])
})

it('drops folders from a name, and takes an input left empty as absent', async () => {
  const { post } = await start()
  expect((await post('/one', part('name="photo"; filename="../../etc/x"', '') + END, MULTIPART)).body).toMatchObject({
    filename: 'x',
    size: 0,
  })
  const empty = part('name="extra"; filename=""', '', 'Content-Type: application/octet-stream\r\n')
  expect(
    (await post('/all', empty + part('name="a"', '1') + part('name="a"', '\uFFFD') + END, MULTIPART)).body,
  ).toEqual([[], { a: ['1', '\uFFFD'] }, true])
})

it('keeps a file that was moved, and nothing else', async () => {
  const { post, leftovers } = await start()
  const to = join(await scratch(), 'new/folder/kept')
  expect((await post(`/keep?to=${to}`, PHOTO + END, MULTIPART)).text).toBe('abc')
  await expect.poll(leftovers).toEqual([])
  expect(readFileSync(to, 'utf8')).toBe('abc')
})

it.each([
  [
    'a file past the limit',
    { maxBytes: 100 },
    part('name="photo"; filename="a"', 'x'.repeat(101)) + END,
    413,
    '100 bytes',
  ],
  ['a field past the limit', {}, PHOTO + part('name="a"', 'x'.repeat(2 ** 20 + 1)) + END, 413, 'field "a"'],
  [
    'fields past the limit together',
    { maxFieldBytes: 5 },
    PHOTO + part('name="a"', 'xxx').repeat(2) + END,
    413,
    '5 bytes',
  ],
  ['too many parts', { maxParts: 2 }, PHOTO.repeat(3) + END, 413, '2 parts'],
  ['no closing boundary', {}, PHOTO, 400, 'Unexpected end'],
  ['a broken part header', {}, `${PHOTO}--b\r\n bad\r\n\r\nx\r\n${END}`, 400, 'part header'],
  [
    'a field that is not UTF-8',
    {},
    Buffer.from(PHOTO + part('name="a"', '\xe4') + END, 'latin1'),
    400,
    'not valid UTF-8',
  ],
  [
    'a field in an unknown charset',
    {},
    part('name="a"', 'x', 'Content-Type: text/plain; charset=x\r\n') + END,
    415,
    'charset',
  ],
  [
    'a part that would be passed over',
    {},
    PHOTO + part('name="x"; filename="a"b"', 'x') + END,
    400,
    'Content-Disposition',
  ],
  ['two files for one', {}, PHOTO + PHOTO + END, 400, 'must be one file'],
  ['no file', {}, part('name="photo"', 'text') + END, 400, 'file "photo" is required'],
])('refuses %s, and leaves nothing behind', async (_name, limits, body, status, cause) => {
  const { request, leftovers } = await start(limits)
  const answer = await request('/one', {
    method: 'POST',
    headers: MULTIPART,
    body: new Blob([body]).stream(),
    duplex: 'half',
  })
  expect(answer).toMatchObject({ status, body: { detail: expect.stringContaining(cause) } })
  await expect.poll(leftovers).toEqual([])
})

it('takes a form that is exactly at its limits', async () => {
  const body = PHOTO + part('name="year"', '2026') + END
  const { post } = await start({ maxParts: 2, maxFieldBytes: 4, maxBytes: body.length })
  expect((await post('/one', body, MULTIPART)).body.year).toBe(2026)
})

it('refuses a form with no boundary', async () => {
  const answer = await (await start()).post('/one', PHOTO + END, { 'content-type': 'multipart/form-data' })
  expect(answer).toMatchObject({ status: 400, body: { detail: expect.stringContaining('no boundary') } })
})

it('leaves no file or handle after half a file and a closed connection', async () => {
  const { open, leftovers, logs } = await start()
  const client = await open()
  client.send(head('POST /one', { ...MULTIPART, 'content-length': 1_000_000 }) + PHOTO + 'x'.repeat(200_000))
  await expect.poll(leftovers).not.toEqual([])
  client.socket.destroy()
  await expect.poll(leftovers).toEqual([])
  expect(logs).toEqual([])
})

it('cleans up after a handler that throws', async () => {
  const { post, leftovers } = await start()
  expect((await post('/throw', PHOTO + END, MULTIPART)).status).toBe(500)
  await expect.poll(leftovers).toEqual([])
})

it('answers 500, and logs why, when the folder cannot be written', async () => {
  const { post, logs } = await start({ uploads: join(import.meta.filename, 'x') })
  expect((await post('/one', part('name="photo"; filename="a"', 'x'.repeat(500_000)) + END, MULTIPART)).status).toBe(
    500,
  )
  expect(logs).toMatchObject([{ err: { code: 'ENOTDIR' } }])
})

describe('a multipart form', () => {
  async function send(...parts) {
    const handle = async ({ body }) => ({ note: body.note, name: body.file.filename, text: await body.file.text() })
    const body = { file: UploadedFile, note: { type: String, optional: true } }
    const { post } = await serve(ingress({ endpoints: [endpoint.post('/', { body }, handle)] }))
    const bytes = parts.flatMap(([about, content]) => [
      `--b\r\nContent-Disposition: form-data; ${about}\r\n\r\n`,
      content,
      '\r\n',
    ])
    const form = Buffer.concat([...bytes, '--b--'].map((piece) => Buffer.from(piece)))
    return post('/', form, { 'content-type': 'multipart/form-data; boundary=b' })
  }
  const labelled = (charset) => `name="file"; filename="a"\r\nContent-Type: text/plain; charset=${charset}`

  it.each([
    ['windows-1252', Buffer.from([0x80, 0xe9])],
    ['utf-16le', Buffer.from('€é', 'utf16le')],
  ])('has its file read as %s when it is labelled so', async (charset, bytes) => {
    expect((await send([labelled(charset), bytes])).body.text).toBe('€é')
  })

  it('is refused for a latin1 field, even beside a file that holds U+FFFD', async () => {
    const answer = await send(['name="note"', Buffer.from('é', 'latin1')], [labelled('utf-8'), '\uFFFD'])
    expect([answer.status, answer.body.detail]).toEqual([400, expect.stringContaining('"note"')])
  })

  it('keeps a quote in the name of a file', async () => {
    expect((await send(['name="file"; filename="a%22b"', 'x'])).body.name).toBe('a"b')
  })
})
