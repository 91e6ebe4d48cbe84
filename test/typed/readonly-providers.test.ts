import ingress, { Route } from 'ingress'
import { expect, it } from 'vitest'
import { serve } from '../support/serve.ts'

class Shelf {
  name = 'fiction'
  declare private cache: string[]
  declare protected owner: string

  get isCached() {
    return this.cache !== undefined
  }
}

it('injects a Readonly provider whose hidden fields are written with `declare`', async () => {
  class Shelves {
    @Route.Get('/')
    show(shelf: Readonly<Shelf>) {
      return shelf.name
    }
  }
  const { request } = await serve(ingress({ controllers: [Shelves], singletons: [Shelf], strict: true }))
  expect((await request('/')).text).toBe('fiction')
})
