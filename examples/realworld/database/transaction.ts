import { Context, Injectable } from 'ingress'
import type { ControlledTransaction, Kysely } from 'kysely'
import { Database } from './database.ts'
import type { Tables } from './tables.ts'

/**
 * A service: all the queries of a writing request run in its one transaction. That begins with the first query,
 * so a client that sends its body slowly holds no connection.
 */
@Injectable()
export class Transaction {
  #begun: Promise<ControlledTransaction<Tables>> | undefined

  constructor(
    /** For a read that should hold no transaction open. */
    readonly database: Database,
    private readonly context: Context,
  ) {}

  async db(): Promise<Kysely<Tables>> {
    if (this.context.method === 'GET' || this.context.method === 'HEAD') return this.database
    return (this.#begun ??= this.database.startTransaction().execute())
  }

  /** Adds or removes a row that only joins two others. Doing either twice is no mistake. */
  async setLink(table: 'follows' | 'favorites', row: Tables[typeof table], isOn: boolean): Promise<void> {
    const db = await this.db()
    const add = db.insertInto(table).values(row)
    const remove = db.deleteFrom(table).where(({ and }) => and(row))
    await (isOn ? add.onConflict((conflict) => conflict.doNothing()) : remove).execute()
  }

  /** Responses are written after the middleware, so no client hears of a change that was not committed. */
  async middleware(_context: Context, next: () => Promise<unknown>): Promise<void> {
    await next()
    await (await this.#begun)?.commit().execute()
  }

  /** Runs however the request ended, and undoes whatever was not committed. */
  async [Symbol.asyncDispose](): Promise<void> {
    const transaction = await this.#begun
    if (transaction && !transaction.isCommitted) await transaction.rollback().execute()
  }
}
