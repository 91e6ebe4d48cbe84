import { join } from 'node:path'
import { PGlite } from '@electric-sql/pglite'
import { drizzle, type PgliteDatabase } from 'drizzle-orm/pglite'
import { migrate } from 'drizzle-orm/pglite/migrator'
import type { Settings } from './settings.ts'

/** A singleton, which ingress closes after the last request. */
export class Database {
  constructor(readonly db: PgliteDatabase & { $client: PGlite }) {}

  static async open({ dataFolder }: Settings): Promise<Database> {
    const db = drizzle(new PGlite(dataFolder))
    await migrate(db, { migrationsFolder: join(import.meta.dirname, 'migrations') })
    return new Database(db)
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.db.$client.close()
  }
}
