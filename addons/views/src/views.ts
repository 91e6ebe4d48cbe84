import { existsSync } from 'node:fs'
import { readdir } from 'node:fs/promises'
import { basename, dirname, extname, join, resolve, sep } from 'node:path'
import querystring from 'node:querystring'
import { checkOptions, IngressError, Reply, type Addon, type Context } from 'ingress'

type Render = (path: string, data: any, callback: (error: any, html?: any) => void) => unknown

/** Where templates are, and what renders them. */
export interface ViewsOptions {
  folder: string
  /** A `(path, data, callback)` function, or an object that has one as `__express`, `renderFile` or `render`. */
  engine: Render | { __express: Render } | { renderFile: Render } | { render: Render }
  /** Added to a name that has none. Without it, the one file of that name is found. */
  extension?: string
  /** Lets the engine keep compiled templates. By default, when NODE_ENV is `production`. */
  cache?: boolean
}

class Views {
  static readonly providedBy: string = "app.use(views({ folder, engine })) from 'ingress/views'"
  readonly folder: string
  /** The prefixes that it is used under, each from the root of the outermost app. */
  readonly prefixes = new Set<string>()
  readonly #render: Render
  readonly #extension: string | undefined
  readonly #cache: boolean
  readonly #found = new Map<string, string>()

  constructor({ folder, engine, extension, cache = process.env.NODE_ENV === 'production' }: ViewsOptions) {
    const members = Object(engine) as Record<string, Render | undefined>
    const render = typeof engine === 'function' ? engine : (members.__express ?? members.renderFile ?? members.render)
    if (!render) throw new IngressError('APP_INVALID', 'views() needs an engine: a (path, data, callback) function.')
    this.folder = resolve(folder)
    this.#render = render.bind(engine)
    this.#extension = extension?.replace(/^\.?/, '.')
    this.#cache = cache
  }

  async render(name: string, data: object): Promise<string> {
    const path = this.#found.get(name) ?? (await this.#find(name))
    // Engines take their own options from these two.
    const settings = { ...(data as { settings?: object }).settings, views: this.folder, 'view options': undefined }
    const locals = { ...data, cache: this.#cache, settings }
    const text = await new Promise<string>((done, fail) => {
      const result = this.#render(path, locals, (error, html) => (error ? fail(error) : done(html)))
      if (result instanceof Promise) result.then((html: unknown) => typeof html === 'string' && done(html), fail)
    })
    if (this.#cache && this.#found.size < 10_000) this.#found.set(name, path)
    return text
  }

  async #find(name: string): Promise<string> {
    const path = join(this.folder, name)
    if (!path.startsWith(this.folder + sep))
      throw new Error(`The view ${JSON.stringify(name)} is outside ${this.folder}`)
    if (extname(path) && existsSync(path)) return path
    if (this.#extension) return path + this.#extension

    const files = await readdir(dirname(path)).catch(() => [])
    const matches = files.filter((file) => extname(file) && basename(file, extname(file)) === basename(path))
    if (matches.length === 1) return join(dirname(path), matches[0])
    throw new Error(`The view ${JSON.stringify(name)} matches ${matches.length} files in ${this.folder}`)
  }
}

/** An addon that lets `view()` render templates with an Express-style engine. */
export function views(options: ViewsOptions): Addon {
  const checkNames = checkOptions('views()', options, { folder: 'any', engine: 'any', extension: 'any', cache: 'any' })
  const renderer = new Views(options)
  return {
    singletons: [{ provide: Views, useValue: renderer, multi: true }],
    onPlan(plan) {
      checkNames(plan)
      for (const prefix of plan.prefixesOf(this)) renderer.prefixes.add(prefix)
      if (existsSync(renderer.folder)) return
      const fix = 'Create it, or give a path that is absolute or relative to the working folder.'
      plan.report({ code: 'APP_INVALID', subject: 'views', message: `${renderer.folder} does not exist.`, fix })
    },
  }
}

/** An answer that renders a template with the data, and sends it as HTML. */
export function view(name: string, data: object = {}): Reply & { readonly '~view'?: true } {
  return new Reply(async (context) => {
    const { res } = context
    // What a proxy or Express has taken off the path goes back in front of a link.
    const outer = context.clientPath('').slice(0, -context.basePath.length - 1)
    const urlFor = (...args: Parameters<Context['app']['urlFor']>): string => outer + context.app.urlFor(...args)
    const text = await nearest(context).render(name, { urlFor, ...(res as { locals?: object }).locals, ...data })
    if (!res.hasHeader('content-type')) res.setHeader('content-type', 'text/html; charset=utf-8')
    return text
  })
}

/** Of an app's views, those with the longest prefix over the request's path, or else the last. */
function nearest({ scope, basePath, path }: Context): Views {
  const all = scope.get(Views) as unknown as Views[]
  const given = segmentsOf(basePath + path)
  const depthOf = ({ prefixes }: Views): number => {
    const over = [...prefixes].map(segmentsOf).filter((own) => own.every((segment, at) => segment === given[at]))
    return Math.max(-1, ...over.map(({ length }) => length))
  }
  return all.toSorted((a, b) => depthOf(a) - depthOf(b)).at(-1)!
}

/** Decoded, as prefixes are matched. */
function segmentsOf(path: string): string[] {
  return path
    .split('/')
    .slice(1)
    .map((segment) => querystring.unescape(segment))
}
