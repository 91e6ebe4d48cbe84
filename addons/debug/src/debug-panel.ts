import { randomBytes } from 'node:crypto'
import { awaitsNext, checkOptions, HttpError, type Addon, type Context, type Middleware, type Server } from 'ingress'
import { secretsEqual } from 'ingress/auth'
import { PAGE, POLICY } from './page.ts'
import { Recording } from './recording.ts'

const PATH = '/_debug'

/** An addon that serves a page of the latest requests, the routes and the providers at `/_debug`, to whoever has its token. */
export function debugPanel(options: { token?: string; history?: number } = {}): Addon & { isDebugPanel: true } {
  const checkNames = checkOptions('debugPanel()', options, {
    token: (value) => typeof value === 'string' && value !== '',
    history: 'count',
  })
  const { token = randomBytes(18).toString('base64url'), history = 200 } = options
  const recordings = new WeakMap<Context, Recording>()
  const requests: { id: number }[] = []
  /** Tells the page that the app has started again. */
  const run = randomBytes(6).toString('hex')
  let count = 0
  let overview: object

  function answer(context: Context): unknown {
    context.setHeader('cache-control', 'no-store')
    context.setHeader('referrer-policy', 'no-referrer')
    // A local proxy makes everyone loopback, so the address proves nothing.
    if (!secretsEqual(String(context.query.token ?? ''), token))
      throw new HttpError(403, 'The debug panel needs the ?token= of the link that the start logged')
    if (context.query.after !== undefined) {
      const isNew = context.query.run !== run
      return {
        run,
        history,
        ...(isNew && overview),
        requests: requests.filter(({ id }) => isNew || id > Number(context.query.after)),
      }
    }
    context.setHeader('content-type', 'text/html; charset=utf-8')
    context.setHeader('content-security-policy', POLICY)
    return PAGE
  }

  let prefix = ''
  return {
    isDebugPanel: true,
    onPlan(plan) {
      checkNames(plan)
      prefix = plan.prefixesOf(this)[0] ?? ''
    },
    start(app) {
      overview = overviewOf(app)
      if (!options.token) app.logger.warn(`The debug panel is on, at ${prefix}${PATH}?token=${token}`)
    },
    onStep: (context, step) => recordings.get(context)?.step(step, context),
    middleware: awaitsNext<Middleware>(async (context, next) => {
      if (context.path.replace(/\/$/, '') === PATH) return void (context.body = answer(context))
      const recording = new Recording()
      recordings.set(context, recording)
      context.onFinish(async () => {
        const record = await recording.finish(context)
        if (requests.push({ ...record, id: ++count }) > history) requests.shift()
      })
      try {
        return await next()
      } finally {
        recording.mark('response')
      }
    }),
  }
}

function overviewOf({ routes, container }: Server): object {
  return {
    providers: container.graph(),
    routes: routes.map((route) => ({
      method: route.method,
      path: route.path,
      handler: route.handler,
      inputs: route.parameters
        .map(({ in: source, name, typeText }) =>
          [name ? `${source}.${name}` : source, typeText].filter(Boolean).join(': '),
        )
        .join(', '),
      guards: [...route.outerAnnotations(), ...route.annotations].flatMap((one) => Object(one).name || []).join(', '),
    })),
  }
}
