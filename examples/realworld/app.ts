import ingress, { type Server } from 'ingress'
import { authentication, bearer } from 'ingress/auth'
import { readConfig } from 'ingress/config'
import { openapi } from 'ingress/openapi'
import { ArticleSearch } from './articles/article-search.ts'
import { Articles } from './articles/articles.ts'
import { Comments } from './articles/comments.ts'
import { keyOf, Settings } from './config.ts'
import { Database, openDatabase } from './database/database.ts'
import { Transaction } from './database/transaction.ts'
import { onError } from './errors.ts'
import { Profiles } from './users/profiles.ts'
import { Users } from './users/users.ts'
import { Viewer } from './users/viewer.ts'

export function createApp({ secret, ...given }: { databaseUrl?: string; secret?: string } = {}): Server {
  const settings = Object.assign(readConfig(Settings), given)
  settings.jwtSecret = keyOf(secret ?? settings.jwtSecret)
  return ingress({
    strict: true,
    router: { baseUrl: '/api' },
    controllers: [Users, Profiles, Articles, Comments],
    singletons: [
      { provide: Settings, useValue: settings },
      { provide: Database, useFactory: openDatabase, deps: [Settings] },
    ],
    services: [Transaction, Viewer, ArticleSearch],
    onError,
    shutdown: { signals: true },
  })
    .use(authentication(bearer({ secret: settings.jwtSecret, scheme: 'Token' })))
    .use(openapi({ title: 'Conduit', version: '1.0.0' }))
}

export default createApp()
