import ingress, { Route, type Body, type Int } from 'ingress'
import { describe, expect, it } from 'vitest'
import { recorder, serve } from '../support/serve.ts'

const times = (length, make) => Array.from({ length }, (_, index) => make(index))

describe('a set or a map of numbers', () => {
  class Sets {
    @Route.Post('set') set({ ids }: Body<{ ids: Set<bigint> }>) {
      return ids.size
    }
    @Route.Post('map') map({ ids }: Body<{ ids: Map<bigint, Int> }>) {
      return ids.size
    }
  }
  const colliding = (count) => times(count, (index) => `${index + 1}e64`)

  it.each([
    ['/set', (keys) => keys],
    ['/map', (keys) => Object.fromEntries(keys.map((key) => [key, 1]))],
  ])('takes a thousand values with one hash, and refuses six thousand: %s', async (path, write) => {
    const { post } = await serve(ingress({ controllers: [Sets], strict: true }))
    const send = async (count) => (await post(path, JSON.stringify({ ids: write(colliding(count)) }))).body
    expect(await send(1000)).toBe(1000)
    expect((await send(6000)).detail).toBe('body field "ids" has too many values with the same hash')
  })
})

describe('checking stops once the refusal is full', () => {
  type Filter = { and: Filter[] } | { or: Filter[] } | { not: Filter } | { field: string; value: string }
  let work = 0
  class Account {
    static async convert(): Promise<Account> {
      work++
      throw new Error('is not known')
    }
  }
  class Checks {
    @Route.Post('filter') filter(_filter: Body<Filter>) {}
    @Route.Post('list') list(_accounts: Body<Account[]>) {}
    @Route.Post('record') record(_accounts: Body<Record<string, Account>>) {}
  }
  const watched = (list) =>
    new Proxy(list, {
      get(target, key) {
        if (key === '5000') work += 5000
        return target[key]
      },
    })
  const bad = () => times(10_000, () => ({}))

  it.each([
    ['a recursive union', '/filter', () => ({ and: watched(bad()), or: 1 })],
    ['a list of what is converted asynchronously', '/list', bad],
    ['a record of the same', '/record', () => ({ ...bad() })],
  ])('in %s', async (_what, path, make) => {
    const app = ingress({ controllers: [Checks], strict: true }).use(async (context, next) => {
      await context.readBody()
      context.requestBody = make()
      return next()
    })
    const { post } = await serve(app)
    work = 0
    const { status } = await post(path, '{}')
    // Copying a list reads each element once more.
    expect([status, work <= (path === '/filter' ? 5000 : 100)]).toEqual([400, true])
  })
})

it('converts each part of a recursive union a fixed number of times, where only a converter can refuse it', async () => {
  let calls = 0
  class Code {
    static convert(): Code {
      calls++
      throw new Error('is not known')
    }
  }
  type Chain = { next?: Chain; a?: Code } | { next?: Chain; b?: Code }
  class Chains {
    @Route.Post() add(_chain: Body<Chain>) {}
  }
  const { post } = await serve(ingress({ controllers: [Chains], strict: true }))
  const { status } = await post('/', `${'{"a":1,"b":1,"next":'.repeat(100)}{}${'}'.repeat(100)}`)
  expect([status, calls <= 400]).toEqual([400, true])
})

describe('an answer that holds itself', () => {
  interface Folder {
    rows: { id: Int }[]
    parent?: Folder
    children?: Folder[]
  }
  let reads = 0
  const folder = (): Folder => ({
    get rows() {
      reads++
      return [{ id: 1, secret: 1 }]
    },
  })
  class Folders {
    @Route.Get('parent') parent(): Folder {
      const own = folder()
      return Object.assign(own, { parent: own })
    }
    @Route.Get('child') child(): Folder[] {
      const own = folder()
      return [Object.assign(own, { children: [folder(), Object.assign(folder(), { parent: own })] })]
    }
    @Route.Get('list') list(): { rows: { id: Int }[] } {
      const list: unknown[] = [folder()]
      list.push(list)
      return list as never
    }
    @Route.Get('shared') shared(): Folder {
      const twice = folder()
      return { rows: [], parent: twice, children: [twice] }
    }
  }

  it.each([
    ['/parent', 'parent'],
    ['/child', '[0].children[1].parent'],
    ['/list', '[1]'],
  ])('is a 500 that names the cycle, after one lap: %s', async (path, cycle) => {
    const { logger, logs } = recorder()
    const { request } = await serve(ingress({ controllers: [Folders], logger, strict: true }))
    reads = 0
    expect([(await request(path)).status, reads < 10]).toEqual([500, true])
    expect(logs.at(-1).err.message).toContain(`has a cycle at ${cycle},`)
    const cut = { rows: [{ id: 1 }] }
    expect((await request('/shared')).body).toEqual({ rows: [], parent: cut, children: [cut] })
  })
})
