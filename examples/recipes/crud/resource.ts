import { and, asc, desc, eq, getTableColumns, type SQL } from 'drizzle-orm'
import type { PgColumn, PgTable } from 'drizzle-orm/pg-core'
import type { PgliteDatabase } from 'drizzle-orm/pglite'
import { Context, HttpError, Route, type Int, type Max, type Min, type RouterOptions } from 'ingress'
import { Authenticate } from 'ingress/auth'
import { Database } from './database.ts'
import type { Id } from './schema.ts'

type Table = PgTable & { id: PgColumn; parentId: PgColumn }
// A client neither sees nor sets `parentId`. Each subclass's own columns are filled into these types, and checked.
type Row<T extends Table> = Omit<T['$inferSelect'], 'parentId'>
type Draft<T extends Table> = Omit<T['$inferInsert'], 'id' | 'parentId'>

interface Listing<T extends Table> {
  page?: Id
  size?: Int & Min<1> & Max<100>
  /** A column. With `-` before it, the order is reversed. */
  sort?: `${'' | '-'}${keyof Row<T> & string}`
  /** As in `filter[done]=true`. */
  filter?: Partial<Row<T>>
}

/** The five REST actions on those rows of a table that belong to one parent. */
@Authenticate()
export abstract class Resource<T extends Table> {
  protected abstract readonly table: T
  protected readonly db: PgliteDatabase

  constructor(
    { db }: Database,
    protected readonly context: Context,
  ) {
    this.db = db
  }

  /** Whose rows this request may reach. */
  protected abstract parentId(): number | Promise<number>

  async list({ page = 1, size = 20, sort, filter }: Listing<T>): Promise<{ items: Row<T>[]; total: Int }> {
    const where = await this.#where(filter ?? {})
    const column = getTableColumns(this.#table)[sort?.replace('-', '') ?? 'id']
    const order = [sort?.startsWith('-') ? desc(column) : asc(column), this.table.id]
    const items = await this.db
      .select()
      .from(this.#table)
      .where(where)
      .orderBy(...order)
      .limit(size)
      .offset((page - 1) * size)
    return { items: items as Row<T>[], total: await this.db.$count(this.table, where) }
  }

  async show(id: Id): Promise<Row<T>> {
    const where = await this.#where({ id })
    return this.#one(await this.db.select().from(this.#table).where(where))
  }

  @Route.Status(201)
  async create(draft: Draft<T>): Promise<Row<T>> {
    const row = { ...draft, parentId: await this.parentId() }
    return this.#one(await this.db.insert(this.#table).values(row).returning())
  }

  async update(id: Id, change: Partial<Draft<T>>): Promise<Row<T>> {
    if (Object.keys(change).length === 0) throw new HttpError(400, 'Name at least one field to change')
    const where = await this.#where({ id })
    return this.#one(await this.db.update(this.#table).set(change).where(where).returning())
  }

  async delete(id: Id): Promise<void> {
    const where = await this.#where({ id })
    this.#one(await this.db.delete(this.#table).where(where).returning())
  }

  /** Drizzle cannot type a query on a table that is still a type parameter. */
  get #table(): Table {
    return this.table
  }

  async #where(values: object): Promise<SQL | undefined> {
    const columns = getTableColumns(this.#table)
    const pairs = Object.entries({ ...values, parentId: await this.parentId() })
    return and(...pairs.map(([name, value]) => eq(columns[name], value)))
  }

  #one([row]: object[]): Row<T> {
    if (!row) throw new HttpError(404)
    return row as Row<T>
  }
}

const ACTIONS = new Map([
  ['list', { method: 'GET', path: '' }],
  ['show', { method: 'GET', path: ':id' }],
  ['create', { method: 'POST', path: '' }],
  ['update', { method: 'PATCH', path: ':id' }],
  ['delete', { method: 'DELETE', path: ':id' }],
])

/** Routes each action by its name, under its class's `static path`. */
export const REST: RouterOptions = {
  isRoutable: ({ name }) => ACTIONS.has(name),
  getMethods: ({ name }) => ACTIONS.get(name)!.method,
  getPath(baseUrl, { controller, name }) {
    if (!('path' in controller)) throw new Error(`${controller.name} needs a static path`)
    return `${baseUrl}/${controller.path}/${ACTIONS.get(name)!.path}`
  },
}
