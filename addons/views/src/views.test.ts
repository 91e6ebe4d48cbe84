import ejs from 'ejs'
import { view, views } from 'ingress/views'
import nunjucks from 'nunjucks'
import { describe, expect, it } from 'vitest'
import { writeFiles } from '../../../test/support/install.ts'
import { scratch, serveHandler } from '../../../test/support/serve.ts'

describe.each([
  [
    'nunjucks',
    (folder) => nunjucks.configure(folder),
    { 'page.njk': '{% include "top.njk" %}<p>{{ name }}</p>', 'top.njk': '<h1>Hi</h1>', 'bad.njk': '{% if' },
  ],
  [
    'ejs',
    () => ejs,
    { 'page.ejs': '<%- include("top") %><p><%= name %></p>', 'top.ejs': '<h1>Hi</h1>', 'bad.ejs': '<%= missing %>' },
  ],
])('views with %s', (_name, engineFor, templates) => {
  async function start() {
    const folder = await scratch()
    await writeFiles(folder, templates)
    return serveHandler(
      ({ query }) => view(query.view, { name: '<b>' }),
      {},
      views({ folder, engine: engineFor(folder) }),
    )
  }

  it('renders a template, with includes and escaping', async () => {
    const { text, headers } = await (await start()).request('/?view=page')
    expect([text, headers['content-type'], headers['content-security-policy']]).toEqual([
      '<h1>Hi</h1><p>&lt;b&gt;</p>',
      'text/html; charset=utf-8',
      undefined,
    ])
  })

  it.each(['bad', 'missing', '../outside.txt'])('answers 500 for the view %s, and logs why', async (name) => {
    const { request, logs } = await start()
    expect([(await request(`/?view=${name}`)).status, logs[0].err.message]).toEqual([
      500,
      expect.stringContaining(name),
    ])
  })
})
