// @module-tag slow
import { once } from 'node:events'
import express from 'express'
import ingress, { endpoint } from 'ingress'
import { openapi } from 'ingress/openapi'
import { describe, expect, it, onTestFinished } from 'vitest'
import { openBrowser } from '../../../test/support/browser.ts'
import { lacks } from '../../../test/support/programs.ts'
import { serve } from '../../../test/support/serve.ts'

describe.skipIf(lacks('the docs page under a prefix', 'chromium'))('the docs page', () => {
  const stripsInSilence = (app) => (req, res) => {
    req.url = req.url.slice('/api'.length) || '/'
    return app.handler(req, res)
  }

  it.each([
    ['Express', 'docs', (app) => express().use('/api', app.handler)],
    ['a proxy that takes its prefix off', 'docs', (app) => express().use(stripsInSilence(app))],
    ['Express, at the root', '/', (app) => express().use('/api', app.handler)],
  ])('loads and tries a route behind %s', async (_what, docs, host) => {
    const endpoints = [endpoint.get('ping', () => 'pong')]
    const { app } = await serve(ingress({ endpoints }).use(openapi({ title: 'Inner', version: '1', docs })))
    const outer = host(app).listen(0, '127.0.0.1')
    onTestFinished(() => void outer.close())
    await once(outer, 'listening')

    const page = await (await openBrowser()).newPage()
    await page.goto(`http://127.0.0.1:${outer.address().port}/api/${docs.replace('/', '')}`)
    for (const name of ['/ping', 'Try it out']) await page.getByText(name).first().click()
    const [answer] = await Promise.all([page.waitForResponse('**/ping'), page.getByText('Execute').click()])
    expect([new URL(answer.url()).pathname, await answer.text()]).toEqual(['/api/ping', 'pong'])
  })
})
