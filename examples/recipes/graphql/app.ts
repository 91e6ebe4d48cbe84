import { createYoga } from 'graphql-yoga'
import ingress, { Context, Route, type Scope, type Server } from 'ingress'
import { Authenticate, authentication, bearer } from 'ingress/auth'
import { AuthorLoader, Library } from './library.ts'
import { schema } from './schema.ts'

// By default Yoga lets every origin in, and serves a page that loads scripts from another host.
const yoga = createYoga<{ scope: Scope }>({ schema, cors: false, graphiql: false, landingPage: false })

@Authenticate()
class GraphQL {
  @Route('graphql', 'GET', 'POST')
  async handle(context: Context): Promise<Response> {
    // Read here, a body that is too large is ingress's 413. Yoga would call it a syntax error.
    await context.readBody()
    return yoga.fetch(context.request, { scope: context.scope })
  }
}

export function createApp(secret: string = process.env.JWT_SECRET ?? crypto.randomUUID()): Server {
  return ingress({ strict: true, controllers: [GraphQL], singletons: [Library], services: [AuthorLoader] }).use(
    authentication(bearer({ secret })),
  )
}

export default createApp()
