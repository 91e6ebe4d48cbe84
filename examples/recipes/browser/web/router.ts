import { converterFor, type Converted } from 'ingress/convert'
import type { Container, Scope, Token } from 'ingress/di'

/** What to put into each `data-slot` element. Text is put in as text. */
export type Slots = Record<string, (Node | string)[]>

interface Route {
  pattern: URLPattern
  show(scope: Scope, texts: Record<string, string | undefined>): Promise<Slots>
}

/** A path, the type of each `:name` in it, and the service that draws it from the converted values. */
export function route<P extends Record<string, unknown>>(
  pathname: string,
  types: P,
  View: Token<{ show(values: { [K in keyof P]: Converted<P[K]> }): Slots | Promise<Slots> }>,
): Route {
  const converters = Object.entries(types).map(([name, type]) => {
    const converter = converterFor(type)
    if (!converter || !pathname.includes(`:${name}`)) throw new Error(`${pathname} cannot give a value for ${name}`)
    return { name, converter }
  })
  return {
    pattern: new URLPattern({ pathname }),
    async show(scope, texts) {
      const values: Record<string, unknown> = {}
      for (const { name, converter } of converters)
        values[name] = await converter.convert(decodeURIComponent(texts[name]!))
      return scope.get(View).show(values as never)
    },
  }
}

/** Shows the route of the current address, and follows links and the history from then on. */
export function startRouter(container: Container, routes: Route[]): void {
  let current: Scope | undefined

  async function visit(): Promise<void> {
    void current?.dispose()
    const scope = (current = container.createScope())
    const slots = await slotsFor(scope).catch((error: Error): Slots => ({
      main: [`This page cannot be shown: ${error.message}`],
    }))
    // The user may have moved on while this view was loading.
    if (scope !== current) return
    for (const slot of document.querySelectorAll<HTMLElement>('[data-slot]'))
      slot.replaceChildren(...(slots[slot.dataset.slot!] ?? []))
  }

  async function slotsFor(scope: Scope): Promise<Slots> {
    for (const { pattern, show } of routes) {
      const match = pattern.exec(location.href)
      if (match) return show(scope, match.pathname.groups)
    }
    throw new Error('there is no such page')
  }

  addEventListener('popstate', visit)
  addEventListener('click', (event) => {
    const link = (event.target as Element).closest('a')
    const isPlain = !(event.ctrlKey || event.metaKey || event.shiftKey || event.altKey)
    if (!isPlain || link?.origin !== location.origin || link.target || link.hasAttribute('download')) return
    event.preventDefault()
    history.pushState(null, '', link.href)
    void visit()
  })
  void visit()
}
