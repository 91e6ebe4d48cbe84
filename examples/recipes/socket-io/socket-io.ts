// An addon that hands socket.io's named events to methods, as the router hands them requests.
import {
  bindPayload,
  createAnnotationFactory,
  HttpError,
  type Addon,
  type Plan,
  type Scope,
  type Server,
} from 'ingress'
import { Server as SocketServer, type Socket } from 'socket.io'

type Handler = (scope: Scope, payload: unknown) => Promise<unknown>

class EventName {
  /** Without the addon, the start stops. */
  readonly requires = [Peer]
  constructor(readonly name: string) {}
}

/** Marks a controller's method as the handler of an event. What it returns is the acknowledgement. */
export const On = createAnnotationFactory(EventName)

/** A service: who sent the event. */
export class Peer {
  socket!: Socket
}

function planHandlers(plan: Plan): Map<string, Handler> {
  const handlers = new Map<string, Handler>()
  for (const method of plan.controllers.flatMap((controller) => plan.methodsOf(controller))) {
    const annotations = [...method.classAnnotations, ...method.methodAnnotations]
    for (const { name } of annotations.filter((annotation) => annotation instanceof EventName)) {
      const report = (message: string, fix: string): void =>
        plan.report({ code: 'ROUTE_INVALID', subject: name, message, fix })
      if (handlers.has(name)) report('This event has two handlers.', 'Rename one.')
      if (annotations.some((annotation) => !(annotation instanceof EventName))) {
        report('Its other annotations would not run for an event.', "Put guards in socket.io's own middleware.")
      }
      const refuse = (errors: HttpError['errors']): Error => new HttpError(400, 'The payload was refused', { errors })
      handlers.set(name, bindPayload(plan, method, { refuse }))
    }
  }
  return handlers
}

/** Runs one event in a scope of its own, and gives what to tell the sender. */
async function answer(app: Server, socket: Socket, handler: Handler | undefined, payload: unknown): Promise<object> {
  try {
    if (!handler) throw new HttpError(404, 'There is no such event')
    await using scope = app.container.createScope()
    scope.get(Peer).socket = socket
    return { result: await handler(scope, payload) }
  } catch (error) {
    if (error instanceof HttpError && error.expose) return { error: error.message, errors: error.errors }
    app.logger.error({ err: error }, 'An event failed')
    return { error: 'Something went wrong' }
  }
}

/** socket.io answers its own path, so the app's middleware and guards never see these clients. */
export function socketIo(): Addon {
  const running = new Set<Promise<unknown>>()
  let handlers: Map<string, Handler>
  return {
    services: [Peer],
    onPlan: (plan) => void (handlers = planHandlers(plan)),
    start(app) {
      const io = new SocketServer(app.server, {
        // Other paths' handshakes are for websockets().
        destroyUpgrade: false,
        // A browser lets any site open a WebSocket, with the user's cookies.
        allowRequest: ({ headers: { origin, host } }, done) =>
          done(null, !app.draining.aborted && (!origin || URL.parse(origin)?.host === host)),
      })
      app.draining.addEventListener('abort', () => io.engine.close())
      io.on('connection', (socket) =>
        socket.onAny((name: string, ...args: unknown[]) => {
          const acknowledge = typeof args.at(-1) === 'function' ? (args.pop() as (reply: object) => void) : undefined
          const run = answer(app, socket, handlers.get(name), args[0])
            .then(acknowledge)
            .catch((err: unknown) => app.logger.error({ err }, 'An acknowledgement could not be sent'))
            .finally(() => running.delete(run))
          running.add(run)
        }),
      )
    },
    stop: () => Promise.all(running),
  }
}
