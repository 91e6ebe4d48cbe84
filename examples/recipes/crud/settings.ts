import { randomUUID } from 'node:crypto'
import { Config } from 'ingress/config'

@Config()
export class Settings {
  /** Without one, the data is in memory. */
  dataFolder?: string
  /** Without one, tokens last until the process ends. */
  jwtSecret: string = randomUUID()
}
