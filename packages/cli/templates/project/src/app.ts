import ingress, { type Server } from 'ingress'
import { config } from 'ingress/config'
import { Greeter } from './greeter.ts'
import { Greetings } from './greetings.ts'
import { Settings } from './settings.ts'

// An app starts once, so each test makes its own.
export function createApp(): Server {
  return ingress({ controllers: [Greetings], strict: true, services: [Greeter], shutdown: { signals: true } }).use(
    config(Settings),
  )
}

export default createApp()
