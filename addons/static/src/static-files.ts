import { statSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { awaitsNext, checkOptions, redirect, Reply, type Addon, type Context, type Middleware } from 'ingress'
import { loadSend, sendFile } from './file.ts'
import { isDisguised, locate } from './locate.ts'

/** How a folder is served. */
export interface StaticOptions {
  /** A file in the folder, such as `index.html`, for pages that neither a file nor a route answers. */
  fallback?: string
  /** How long files may be cached without asking again, in milliseconds. 0 by default. */
  maxAge?: number
}

/** An addon that serves the files in a folder, and passes on requests for anything else. */
export function staticFiles(folder: string, options: StaticOptions = {}): Addon {
  const checkNames = checkOptions('staticFiles()', options, { fallback: 'any', maxAge: 'any' })
  const { fallback, maxAge } = options
  const root = resolve(folder)
  loadSend()

  async function answerFor(context: Context): Promise<Reply | undefined> {
    const { path } = context
    const relative = decoded(path)
    let found = relative === undefined ? undefined : await locate(root, relative)
    if (found?.isFolder) {
      found = await locate(root, `${relative}/index.html`)
      // Relative links in an index page need the slash.
      const { req } = context
      const [, sent, query] = /^([^?]*)(.*)/.exec((req as { originalUrl?: string }).originalUrl ?? req.url!)!
      if (found && !sent.endsWith('/')) return redirect(context.clientPath(`${path}/`) + query, 301)
    }
    return found && !found.isFolder ? new Reply(() => sendFile(context, found.path, { maxAge })) : undefined
  }

  async function serve(context: Context, next: () => Promise<unknown>): Promise<void> {
    const answer = await answerFor(context)
    if (answer) return void (context.body = answer)

    await next()
    const isMissing = !context.route && context.status === 404 && !context.headersSent
    if (!fallback || !isMissing || context.path.includes('/.')) return
    varyByAccept(context)
    if (!isPage(context.path, context.header('accept'))) return
    context.status = 200
    context.body = new Reply(() => sendFile(context, join(root, fallback), {}))
  }

  return {
    onPlan(plan) {
      checkNames(plan)
      const missing = [root, ...(fallback ? [join(root, fallback)] : [])].find(
        (path) => !statSync(path, { throwIfNoEntry: false }),
      )
      const fix = 'Create it, or give a path that is absolute or relative to the working folder.'
      if (missing)
        plan.report({ code: 'APP_INVALID', subject: 'staticFiles', message: `${missing} does not exist.`, fix })
    },
    middleware: awaitsNext<Middleware>((context, next) => {
      const isRead = context.method === 'GET' || context.method === 'HEAD'
      return isRead ? serve(context, next) : next()
    }),
  }
}

/** A browser's navigation asks for HTML. A missing script or a JSON call should stay a 404. */
function isPage(path: string, accept = '*/*'): boolean {
  return accept.includes('text/html') || (accept === '*/*' && !/\.\w+$/.test(path))
}

/** Keeps a cache from giving the page to a client that should get the 404, or the reverse. */
function varyByAccept(context: Context): void {
  const given = [context.getHeader('vary') ?? []].flat().join(', ')
  if (/(^|,)\s*(accept|\*)\s*(,|$)/i.test(given)) return
  context.setHeader('vary', given ? `${given}, Accept` : 'Accept')
}

function decoded(path: string): string | undefined {
  if (isDisguised(path)) return undefined
  try {
    return decodeURIComponent(path)
  } catch {
    return undefined
  }
}
