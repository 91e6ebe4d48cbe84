import {
  awaitsNext,
  checkOptions,
  HttpError,
  IngressError,
  type Addon,
  type Context,
  type Plan,
  type Server,
} from 'ingress'
import { assetFolder, isAsset, sendAsset, sendPage } from './docs-page.ts'
import { documentOf, type ApiInfo } from './document.ts'

/** The API's name, and where its document and its page are served. */
export interface OpenApiOptions extends ApiInfo {
  /** `/openapi.json` by default. */
  path?: string
  /** `/docs` by default, or false for no page. */
  docs?: string | false
}

const RULES = Object.fromEntries(
  'title version summary description termsOfService contact license servers path docs'
    .split(' ')
    .map((name) => [name, 'any' as const]),
)

class OpenApi implements Addon {
  static {
    awaitsNext(this.prototype.middleware)
  }

  readonly onPlan: (plan: Plan) => void
  readonly #path: string
  readonly #docs: string | false
  #document: object | undefined
  #whyNoPage: string | undefined

  constructor(readonly options: OpenApiOptions) {
    this.onPlan = checkOptions('openapi()', options, RULES)
    const rooted = (path: string): string => `/${path.replace(/^\/|\/$/g, '')}`
    this.#path = rooted(options.path ?? 'openapi.json')
    this.#docs = options.docs !== false && rooted(options.docs ?? 'docs').replace(/^\/$/, '')
  }

  start(app: Server): void {
    this.#document = documentOf(app, this.options)
    try {
      if (this.#docs !== false) assetFolder()
    } catch (error) {
      // The document is still of use without the page.
      this.#whyNoPage = `The docs page is off. ${(error as Error).message}`
      app.logger.warn(this.#whyNoPage)
    }
  }

  middleware(context: Context, next: () => Promise<unknown>): unknown {
    const { method, path } = context
    const docs = this.#docs
    if (method !== 'GET' && method !== 'HEAD') return next()
    if (path === this.#path) return void (context.body = this.#documentFor(context))
    if (docs === false || !path.startsWith(docs)) return next()

    const rest = path.slice(docs.length)
    const isPage = rest === '' || rest === '/'
    if (!isPage && !(rest[0] === '/' && isAsset(rest.slice(1)))) return next()
    if (this.#whyNoPage) throw new HttpError(404, this.#whyNoPage)
    if (!isPage) return sendAsset(context, rest.slice(1))
    const link = (to: string): string => linkTo(to, context)
    const root = link(`/${'../'.repeat(context.basePath.split('/').length - 1)}`)
    return sendPage(context, { title: this.options.title, assets: link(`${docs}/`), document: link(this.#path), root })
  }

  /** Its paths have every prefix of the app's own, so it names a server only for what was taken off before that. */
  #documentFor(context: Context): object | undefined {
    const outer = outerPrefix(context)
    return outer && !this.options.servers ? { ...this.#document, servers: [{ url: outer }] } : this.#document
  }
}

/** What a proxy or Express has taken off the path before the app saw it. */
function outerPrefix(context: Context): string {
  return context.clientPath('').slice(0, -context.basePath.length - 1)
}

/** Relative, unless the prefix is known, since a proxy may take one off without saying so. */
function linkTo(path: string, context: Context): string {
  if (outerPrefix(context)) return context.clientPath(path)
  const sent = /^[^?#]*/.exec(context.req.url!)![0]
  return `./${'../'.repeat(sent.split('/').length - 2)}${context.clientPath(path).slice(1)}`
}

/** An addon that serves an OpenAPI 3.1 document of the app's routes, and a page to read and try them. */
export function openapi(options: OpenApiOptions): Addon {
  if (typeof options?.title !== 'string' || typeof options.version !== 'string') {
    throw new IngressError('APP_INVALID', 'openapi() needs a title and a version, both as text.')
  }
  return new OpenApi(options)
}

/** An app's OpenAPI document, without starting it. The info is by default that of its `openapi()` addon. */
export function openapiDocument(app: Server, info?: ApiInfo): Record<string, any> {
  const own = app.addons.findLast((addon) => addon instanceof OpenApi)?.options
  return documentOf(app, info ?? own ?? { title: 'API', version: '0.0.0' })
}
