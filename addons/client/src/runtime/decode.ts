// Clients hold this text, so any change to it makes `ingress client --check` call them stale.
// oxlint-disable no-nested-ternary
import { opened } from './encode.ts'
import type { Plan, Problem, Route } from './types.ts'

/** Whether a value, as JSON has it, is of a type. It tells the members of a union apart. */
function fits(plan: Plan, value: any, named: Plan[]): boolean {
  if (typeof plan === 'number') return fits(named[plan]!, value, named)
  if (plan === 'date') return typeof value === 'string' && /^[+-]?\d+-\d\d-\d\dT/.test(value)
  if (plan === 'bigint') return typeof value === 'string' && /^-?\d+$/.test(value)
  if (typeof plan === 'string') return plan === 'any' || plan === (value === null ? 'null' : typeof value)
  if ('among' in plan) return plan.among.includes(value)
  if ('options' in plan) return plan.options.some((option) => fits(option, value, named))
  if ('items' in plan)
    return Array.isArray(value) && value.every((item, at) => fits(plan.items[at] ?? plan.rest, item, named))
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return false
  if (!plan.required.every((name) => name in value)) return false
  const members = new Map(plan.members)
  return Object.keys(value).every((name) => fits(members.get(name) ?? plan.others ?? 'any', value[name], named))
}

function revived(plan: Plan, value: any, named: Plan[]): unknown {
  if (typeof plan === 'number') return revived(named[plan]!, value, named)
  if (value === null || value === undefined) return value
  if (typeof plan === 'string') return plan === 'date' ? new Date(value) : plan === 'bigint' ? BigInt(value) : value
  if ('among' in plan) return value
  if ('options' in plan) {
    const strangers = (option: Plan): number => {
      if (typeof option === 'number') return strangers(named[option]!)
      if (typeof option !== 'object' || !('members' in option) || option.others !== undefined) return 0
      return Object.keys(value).filter((name) => !option.members.some(([own]) => own === name)).length
    }
    const fitting = plan.options.filter((option) => fits(option, value, named))
    return revived(
      fitting.reduce((best, one) => (strangers(one) < strangers(best) ? one : best), fitting[0] ?? 'any'),
      value,
      named,
    )
  }
  if ('items' in plan) {
    const list = (value as unknown[]).map((item, at) => revived(plan.items[at] ?? plan.rest, item, named))
    return plan.isSet ? new Set(list) : list
  }
  const { mapKey, others = 'any' } = plan
  const members = new Map(plan.members)
  const entries = Object.keys(value).map(
    (name) => [name, revived(members.get(name) ?? others, value[name], named)] as const,
  )
  if (mapKey === undefined) return Object.fromEntries(entries)
  // JSON has made text of every key.
  const keyOf = (text: string): unknown =>
    [text, Number(text), text === 'true'].find((one) => fits(mapKey, one, named)) ?? text
  return new Map(entries.map(([name, item]) => [revived(mapKey, keyOf(name), named), item]))
}

async function* eventsOf(response: Response, request: Request, route: Route, named: Plan[]): AsyncGenerator<unknown> {
  const { hasText, hasJson, hasFields, hasBare } = route.events ?? {
    hasText: true,
    hasJson: true,
    hasFields: false,
    hasBare: true,
  }
  const dataOf = (text: string): unknown => {
    try {
      const value = hasJson ? JSON.parse(text) : text
      return hasText && typeof value === 'string' ? text : value
    } catch (error) {
      if (hasText) return text
      throw error
    }
  }
  const [reader, decoder] = [response.body!.getReader(), new TextDecoder()]
  try {
    for (let rest = ''; ;) {
      const { done, value } = await reader.read()
      request.signal.throwIfAborted()
      if (done) return
      const blocks = (rest + decoder.decode(value, { stream: true })).split(/\r?\n\r?\n/)
      rest = blocks.pop()!
      for (const block of blocks) {
        const lines = block
          .split(/\r?\n/)
          .flatMap((line) => (line[0] === ':' ? [] : [/^([^:]*):? ?([^]*)/.exec(line)!.slice(1) as [string, string]]))
        const data = lines.filter(([name]) => name === 'data').map(([, text]) => text)
        if (data.length === 0) continue
        const fields = lines.filter(([name]) => ['event', 'id', 'retry'].includes(name))
        const whole = {
          ...Object.fromEntries(fields.map(([name, text]) => [name, name === 'retry' ? Number(text) : text])),
          data: dataOf(data.join('\n')),
        }
        const plan = route.plan ?? 'any'
        const isWhole = hasFields && (!hasBare || fields.length > 0 || !fits(plan, whole.data, named))
        const numbered = 'id' in whole && !fits(plan, whole, named) ? { ...whole, id: Number(whole.id) } : whole
        yield revived(plan, isWhole ? numbered : whole.data, named)
      }
    }
  } finally {
    void reader.cancel().catch(() => {})
  }
}

async function problemOf(response: Response): Promise<Problem> {
  const text = await response.text().catch(() => '')
  const plain = { title: response.statusText || `HTTP ${response.status}`, status: response.status }
  try {
    const given = JSON.parse(text)
    if (opened(given) && !Array.isArray(given)) return { ...plain, ...given }
  } catch {
    // It is text, such as a proxy's page.
  }
  return text ? { ...plain, detail: text.slice(0, 500) } : plain
}

export { eventsOf, problemOf, revived }
