import { randomUUID, scryptSync } from 'node:crypto'
import type { Int } from 'ingress'
import { Config } from 'ingress/config'

@Config()
export class Settings {
  port: Int = 3000
  /** A PostgreSQL server. Without one, the data lives in an embedded PGlite, in memory. */
  databaseUrl?: string
  /** Signs the users' tokens. Without one, they last until the process ends. */
  jwtSecret?: string
}

/** A short secret is stretched, so that each guess at it is slow. */
export function keyOf(secret: string | undefined): string {
  return secret && secret.length < 32 ? scryptSync(secret, 'conduit', 32).toString('hex') : secret || randomUUID()
}
