import type { Int, Max, Min } from 'ingress'
import { Config } from 'ingress/config'

@Config()
export class Settings {
  port: Int & Min<0> & Max<65535> = 3000
}
