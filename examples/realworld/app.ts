import { randomUUID } from 'node:crypto'
import ingress, { type Server } from 'ingress'
import { authentication, bearer } from 'ingress/auth'
import { openapi } from 'ingress/openapi'
import { ArticleSearch } from './articles/article-search.ts'
import { Articles } from './articles/articles.ts'
import { Comments } from './articles/comments.ts'
import { ArticleRoutes, CommentRoutes } from './articles/controllers.ts'
import { CONFIG, type Config } from './config.ts'
import { Database, openDatabase } from './database/database.ts'
import { Transaction } from './database/transaction.ts'
import { onError } from './errors.ts'
import { Accounts } from './users/accounts.ts'
import { ProfileRoutes, UserRoutes } from './users/controllers.ts'
import { Profiles } from './users/profiles.ts'
import { Viewer } from './users/viewer.ts'

export function createApp(config: Config): Server {
  return ingress({
    router: { baseUrl: '/api' },
    controllers: [UserRoutes, ProfileRoutes, ArticleRoutes, CommentRoutes],
    singletons: [
      { provide: CONFIG, useValue: config },
      { provide: Database, useFactory: openDatabase, deps: [CONFIG] },
    ],
    services: [Transaction, Viewer, Accounts, Profiles, Articles, ArticleSearch, Comments],
    onError,
    shutdown: { signals: true },
  })
    .use(authentication(bearer({ secret: config.secret, scheme: 'Token' })))
    .use(openapi({ title: 'Conduit', version: '1.0.0' }))
}

// Without JWT_SECRET, tokens last until the process ends.
export default createApp({ databaseUrl: process.env.DATABASE_URL, secret: process.env.JWT_SECRET || randomUUID() })
