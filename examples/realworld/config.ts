import { InjectionToken } from 'ingress'

export interface Config {
  /** A PostgreSQL server. Without one, the data lives in an embedded PGlite, in memory. */
  databaseUrl: string | undefined
  /** Signs the users' tokens. */
  secret: string
}

export const CONFIG = new InjectionToken<Config>('config')
