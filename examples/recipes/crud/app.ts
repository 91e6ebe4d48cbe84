import ingress, { type Server } from 'ingress'
import { authentication, bearer } from 'ingress/auth'
import { readConfig } from 'ingress/config'
import { Accounts } from './accounts.ts'
import { Database } from './database.ts'
import { Projects, Tasks } from './projects.ts'
import { REST } from './resource.ts'
import { Settings } from './settings.ts'

export function createApp(settings: Settings = readConfig(Settings)): Server {
  return (
    ingress({
      strict: true,
      controllers: [Accounts],
      singletons: [
        { provide: Settings, useValue: settings },
        { provide: Database, useFactory: Database.open, deps: [Settings] },
      ],
    })
      .use(authentication(bearer({ secret: settings.jwtSecret })))
      // A convention holds for a whole router, so the resources are an app of their own.
      .use(ingress({ controllers: [Projects, Tasks], router: REST }))
  )
}

export default createApp()
