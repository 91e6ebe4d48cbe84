import { toJson } from 'ingress'

/** A session's values, each as JSON, so that two states can be compared name by name. */
export type Values = Map<string, string>

/** The version of what is stored: `{"v":1,"data":{…},"cookie":"…"}`. A record with no `cookie` opens for any cookie. */
const FORMAT = 1

/** Gives undefined for text that is not a session in this format. */
export function readRecord(text: string): { values: Values; cookie: unknown } | undefined {
  try {
    const { v, data, cookie } = JSON.parse(text) as Record<string, unknown>
    const isSession = v === FORMAT && typeof data === 'object' && data !== null && !Array.isArray(data)
    return isSession ? { values: split(data), cookie } : undefined
  } catch {
    return undefined
  }
}

export function writeRecord(values: Values, cookie: string): string {
  return JSON.stringify({ v: FORMAT, data: Object.fromEntries(dataOf(values)), cookie })
}

export function valuesOf(data: Map<string, unknown>): Values {
  return split(JSON.parse(toJson(Object.fromEntries(data))) as object)
}

export function dataOf(values: Values): Map<string, unknown> {
  return new Map([...values].map(([name, text]) => [name, JSON.parse(text)]))
}

/** What one request did: each new value, and undefined for each name that it deleted. */
export function changesBetween(before: Values, after: Values): Map<string, string | undefined> {
  const names = [...before.keys(), ...after.keys()].filter((name) => before.get(name) !== after.get(name))
  return new Map(names.map((name) => [name, after.get(name)]))
}

export function withChanges(values: Values, changes: Map<string, string | undefined>): Values {
  const all = [...new Map([...values, ...changes])]
  return new Map(all.filter((entry): entry is [string, string] => entry[1] !== undefined))
}

function split(data: object): Values {
  return new Map(Object.entries(data).map(([name, value]) => [name, JSON.stringify(value)]))
}
