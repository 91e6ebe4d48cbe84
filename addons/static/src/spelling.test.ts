import { readdir, stat, symlink } from 'node:fs/promises'
import { join } from 'node:path'
import ingress, { endpoint } from 'ingress'
import { Authenticate, authentication } from 'ingress/auth'
import { file, staticFiles } from 'ingress/static'
import { describe, expect, it, vi } from 'vitest'
import { writeFiles } from '../../../test/support/install.ts'
import { scratch, serve } from '../../../test/support/serve.ts'

// On a disk that ignores case, other spellings open a file but are not listed. Links that a listing hides act the same.
vi.mock('node:fs/promises', async (original) => {
  const real = await original()
  const list = async (folder) => {
    const entries = await real.readdir(folder, { withFileTypes: true })
    return entries.filter((entry) => !entry.isSymbolicLink()).map(({ name }) => name)
  }
  return { ...real, readdir: vi.fn(list), stat: vi.fn(real.stat) }
})

async function start(spellings = {}) {
  const root = await scratch()
  await writeFiles(root, { 'admin/secret.txt': 'secret', 'docs/Read.txt': 'read', 'docs/b.txt': 'b', 'É/a.txt': 'a' })
  for (const [other, own] of Object.entries(spellings)) {
    // Where the disk does ignore case, the spelling exists already.
    await symlink(own, join(root, other)).catch((error) => expect(error.code).toBe('EEXIST'))
  }
  const download = endpoint.get('get/*', ({ context }) => file(context.params['*'], { root }))
  const app = ingress({ endpoints: [download] })
    .use(authentication(() => undefined))
    .use('/admin', Authenticate())
    .use(staticFiles(root))
  return serve(app)
}

describe('on a disk that ignores case', () => {
  const SPELLINGS = {
    ADMIN: 'admin',
    Admin: 'admin',
    aDMIN: 'admin',
    DOCS: 'docs',
    é: 'É',
    'docs/read.txt': 'Read.txt',
    'docs/READ.TXT': 'Read.txt',
    'docs/rEAD.TXT': 'Read.txt',
  }

  it.each([
    ['/admin/secret.txt', 401],
    ['/ADMIN/secret.txt', 404],
    ['/%41dmin/secret.txt', 404],
    ['/get/ADMIN/secret.txt', 404],
    ['/docs/read.txt', 404],
    ['/é/a.txt', 404],
    ['/É/a.txt', 200],
    ['/docs/Read.txt', 200],
    ['/get/docs/Read.txt', 200],
  ])('answers %s with %i, before and after a file has been served', async (path, status) => {
    const { request } = await start(SPELLINGS)
    const answers = [await request(path), await request('/docs/Read.txt'), await request(path)]
    expect(answers.map((answer) => answer.status)).toEqual([status, 200, status])
  })
})

it.runIf(process.platform === 'linux')('looks at a folder that heeds case only once, and never lists it', async () => {
  const { request } = await start()
  vi.mocked(readdir).mockClear()
  await request('/docs/Read.txt')
  vi.mocked(stat).mockClear()
  expect((await request('/docs/b.txt')).text).toBe('b')
  expect([vi.mocked(stat).mock.calls.length, vi.mocked(readdir).mock.calls.length]).toEqual([1, 0])
})
