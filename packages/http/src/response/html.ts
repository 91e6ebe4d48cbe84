import { Reply } from './replies.ts'

const ESCAPES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;', "'": '&#39;' }

/** Markup that is safe to send, and to place in other markup. */
export class Html extends Reply {
  readonly #text: string

  constructor(text: string) {
    super((context) => {
      if (!context.getHeader('content-type')) context.setHeader('content-type', 'text/html; charset=utf-8')
      return text
    })
    this.#text = text
  }

  override toString(): string {
    return this.#text
  }

  toJSON(): string {
    return this.#text
  }
}

/** A template tag for HTML. It escapes each value, joins lists, and leaves out null, undefined and false. */
export function html(strings: TemplateStringsArray, ...values: unknown[]): Html {
  if (!Array.isArray(strings?.raw)) throw new TypeError('html is a template tag: write html`…`, not html(…).')
  return new Html(strings.reduce((text, part, index) => text + render(values[index - 1]) + part))
}

function render(value: unknown): string {
  if (value instanceof Html) return value.toString()
  if (Array.isArray(value)) return value.map(render).join('')
  if (value === null || value === undefined || value === false) return ''
  return String(value).replace(/[&<>"']/g, (character) => ESCAPES[character])
}
