import { writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import ingress, { Route } from 'ingress'
import { view, views } from 'ingress/views'
import { expect, it } from 'vitest'
import { scratch, serve } from '../../../test/support/serve.ts'

async function viewsThatSay(text: string) {
  const folder = await scratch()
  await writeFile(join(folder, 'page.html'), '')
  return views({ folder, engine: (_path, _data, done) => done(null, text) })
}

it.each([
  ['/admin', '/admin/page', 'inner'],
  ['/admin', '/%61dmin/page', 'inner'],
  ['/café', '/caf%C3%A9/page', 'inner'],
  ['/admin', '/administer/page', 'outer'],
  ['/admin', '/admin%2Fx/page', 'outer'],
])('with views under %s, renders %s from the %s ones', async (prefix, path, expected) => {
  class Pages {
    @Route.Get('/:section/page')
    page() {
      return view('page')
    }
  }
  const app = ingress({ controllers: [Pages] })
    .use(await viewsThatSay('outer'))
    .use(prefix, await viewsThatSay('inner'))
  const { request } = await serve(app)
  expect((await request(path)).text).toBe(expected)
})
