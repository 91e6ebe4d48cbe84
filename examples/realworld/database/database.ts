import { CamelCasePlugin, Kysely, Migrator, PostgresDialect, type PostgresPool } from 'kysely'
import type { Settings } from '../config.ts'
import { MIGRATIONS } from './migrations.ts'
import type { Tables } from './tables.ts'

/** A singleton. Kysely is disposable, so the container closes it after the last request. */
export class Database extends Kysely<Tables> {}

export async function openDatabase({ databaseUrl }: Settings): Promise<Database> {
  const dialect = new PostgresDialect({ pool: await poolFor(databaseUrl) })
  const database = new Database({ dialect, plugins: [new CamelCasePlugin()] })
  const { error } = await new Migrator({
    db: database,
    provider: { getMigrations: async () => MIGRATIONS },
  }).migrateToLatest()
  if (!error) return database
  await database.destroy()
  throw error
}

async function poolFor(connectionString: string | undefined): Promise<PostgresPool> {
  if (!connectionString) return (await import('./pglite-pool.ts')).pglitePool()
  const { Pool } = await import('pg')
  // A lost connection fails the query that is on it. With no listener, it would also end the process.
  const report = (error: Error): void => console.error(`A database connection was lost: ${error.message}`)
  return new Pool({ connectionString, connectionTimeoutMillis: 10_000 })
    .on('error', report)
    .on('connect', (client) => client.on('error', report))
}
