import { PGlite } from '@electric-sql/pglite'
import type { PostgresPool, PostgresPoolClient } from 'kysely'

/** PGlite as a pool of one connection, which each user keeps until it lets go, so that transactions never mix. */
export function pglitePool(): PostgresPool {
  const pglite = new PGlite()
  let free: Promise<void> = Promise.resolve()

  const query = async (text: string, parameters: unknown[]): Promise<unknown> => {
    const { rows, affectedRows } = await pglite.query(text, parameters)
    return { rows, rowCount: affectedRows, command: text.split(' ', 1)[0].toUpperCase() }
  }
  return {
    async connect() {
      const turn = free
      let release!: () => void
      free = new Promise((resolve) => (release = resolve))
      await turn
      return { query, release } as PostgresPoolClient
    },
    end: () => pglite.close(),
  }
}
