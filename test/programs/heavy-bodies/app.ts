// The declared types for which a body of under 1 MiB can cost the most.
import ingress, { Route, type Body, type Int } from 'ingress'

type Filter = { and: Filter[] } | { or: Filter[] } | { not: Filter } | { field: string; value: string }
type Loose = { a?: Loose[] } | { b?: Loose[] } | { c?: Loose[] } | { d?: Loose[] } | { e?: Loose[] } | { f?: Loose[] }
type Json = string | number | boolean | null | Json[] | { [key: string]: Json }

interface Folder {
  rows: { id: Int }[]
  parent?: Folder | { link: string } | { rows: { name: string }[]; parent?: Folder }
}

class Account {
  static async convert(value: unknown): Promise<Account> {
    if (typeof value !== 'string') throw new Error('must be a name')
    return new Account()
  }
}

class Heavy {
  @Route.Post('bigints') bigints(values: Body<Set<bigint>>) {
    return values.size
  }
  @Route.Post('sets') sets(sets: Body<Set<bigint>[]>) {
    return sets.length
  }
  @Route.Post('keys') keys(values: Body<Map<bigint, Int>>) {
    return values.size
  }
  @Route.Post('numbers') numbers(values: Body<Set<number>>) {
    return values.size
  }
  @Route.Post('filter') filter(filter: Body<Filter>) {
    return Object.keys(filter)
  }
  @Route.Post('loose') loose(loose: Body<Loose>) {
    return Object.keys(loose)
  }
  @Route.Post('json') json(json: Body<Json>) {
    return Array.isArray(json)
  }
  @Route.Post('scalars') scalars(values: Body<(number | Date | boolean)[]>) {
    return values.length
  }
  @Route.Post('accounts') accounts(accounts: Body<Account[]>) {
    return accounts.length
  }
  @Route.Post('cycle') cycle({ rows }: Body<{ rows: Int }>): Folder {
    const folder: Folder = { rows: Array.from({ length: rows }, (_, id) => ({ id, secret: 'to be cut' })) }
    folder.parent = folder
    return folder
  }
}

const app = await ingress({ controllers: [Heavy], strict: true }).listen(0, '127.0.0.1')
process.send?.(app.port)
process.on('disconnect', () => app.close())
