import { readFile } from 'node:fs/promises'
import { relative } from 'node:path'
import { fileURLToPath } from 'node:url'
import type { Context, RouteStep } from 'ingress'
import { isSecretName, Masker } from './mask.ts'

/** The status that proxies log for a client that left before it had any. */
const CLIENT_LEFT = 499

/** What is gathered of one request while it runs. */
export class Recording {
  readonly #began = performance.now()
  readonly #time = new Date()
  readonly #masker = new Masker()
  readonly #steps = [{ name: 'middleware', at: 0 }]
  #args: unknown
  #error: unknown

  step({ name, args, error }: RouteStep, { route }: Context): void {
    this.mark(name === 'done' ? 'middleware' : name)
    this.#error ??= error
    if (!args) return
    const entries = (route?.parameters ?? []).map(({ argument, name: own, in: source }, at) => {
      const isSecret = source === 'cookie' || isSecretName(own)
      const key = argument ?? own ?? source
      return [key, isSecret ? this.#masker.hide(args[at]) : this.#masker.copy(args[at], key)]
    })
    this.#args = Object.fromEntries(entries)
  }

  mark(name: string): void {
    this.#steps.push({ name, at: performance.now() - this.#began })
  }

  /** The request as plain data, with nothing in it that keeps the request alive. */
  async finish(context: Context): Promise<object> {
    const ms = performance.now() - this.#began
    const masker = this.#masker
    const thrown = this.#error ?? context.error
    // A body that was refused is not shown, but its refusal may quote from it.
    if (thrown) masker.copy(context.requestBody)
    return masker.scrubbed({
      time: this.#time,
      method: context.method,
      path: masker.copy(context.basePath + context.path),
      route: context.route?.path,
      handler: context.route?.handler,
      status: context.headersSent ? context.status : CLIENT_LEFT,
      ms,
      steps: this.#steps,
      args: this.#args,
      query: masker.copy(queryOf(context)),
      headers: masker.copy(context.req.headers),
      error: thrown
        ? {
            text: String(thrown instanceof Error ? thrown : 'Something other than an Error was thrown').slice(0, 2000),
            source: await sourceOf(thrown),
          }
        : undefined,
    })
  }
}

function queryOf(context: Context): unknown {
  try {
    return context.query
  } catch {
    return '[malformed]'
  }
}

/** The lines around where the app's own code threw. */
async function sourceOf(error: unknown): Promise<object | undefined> {
  if (!(error instanceof Error)) return undefined
  // The message is left out, since it may hold a client's text that looks like a frame.
  const at = error.stack?.indexOf(error.message) ?? -1
  const frames = at < 0 ? [] : error.stack!.slice(at + error.message.length).split('\n')
  for (const frame of frames) {
    const [, location, line] =
      /^\s+at (?:.*\()?(?:async )?((?:file:)?\/.+\.[cm]?[jt]sx?):(\d+):\d+\)?$/.exec(frame) ?? []
    if (!location || location.includes('node_modules') || location.includes(import.meta.dirname)) continue
    const path = location.startsWith('file:') ? fileURLToPath(location) : location
    const text = await readFile(path, 'utf8').catch(() => '')
    const first = Math.max(1, Number(line) - 2)
    const lines = text.split(/\r?\n/).slice(first - 1, Number(line) + 2)
    return { file: relative('.', path), line: Number(line), first, lines: lines.map((one) => one.slice(0, 200)) }
  }
  return undefined
}
