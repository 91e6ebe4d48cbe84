import { randomUUID, scryptSync } from 'node:crypto'

export class Settings {
  /** A PostgreSQL server. Without one, the data lives in an embedded PGlite, in memory. */
  databaseUrl?: string = process.env.DATABASE_URL
  /** Signs the users' tokens. Without one, they last until the process ends. */
  secret: string = process.env.JWT_SECRET || randomUUID()
  #key: Buffer | undefined

  /** A short secret is stretched, so that each guess at it is slow. */
  get key(): Buffer {
    return (this.#key ??= this.secret.length < 32 ? scryptSync(this.secret, 'conduit', 32) : Buffer.from(this.secret))
  }
}
