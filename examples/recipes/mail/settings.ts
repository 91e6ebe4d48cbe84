import type { Format } from 'ingress'
import { Config } from 'ingress/config'

@Config()
export class Settings {
  smtpUrl: string & Format<'uri'> = 'smtp://127.0.0.1:1025'
  mailFrom = 'The newsletter <news@example.com>'
  /** Links are built on this, and never on the Host header, which the sender of a request chooses. */
  publicUrl: string & Format<'uri'> = 'http://localhost:3000'
}
