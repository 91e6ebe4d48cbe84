import ingress, { html, Reply, Route } from 'ingress'
import { expect, it } from 'vitest'
import { lists, mediaTypesOf, validDocument } from '../../../test/support/document.ts'
import { serve } from '../../../test/support/serve.ts'

class Emitted {
  @Route.Get('reply') reply(): Reply {
    return html`a`
  }
  @Route.Get('bytes') bytes(): Buffer {
    return Buffer.from('a')
  }
  @Route.Get('date') date(): Date {
    return new Date(0)
  }
  @Route.Get('unsaid') unsaid() {
    return html`a`
  }
}

it.each([
  ['/reply', ['*/*']],
  ['/bytes', ['application/octet-stream']],
  ['/date', ['application/json']],
  ['/unsaid', ['application/json', '*/*']],
])('documents %s by its emitted return type', async (path, types) => {
  const { app, request } = await serve(ingress(Emitted))
  const { get } = (await validDocument(app)).paths[path]
  expect([mediaTypesOf(get), lists(get, await request(path))]).toEqual([{ 200: types }, true])
})
