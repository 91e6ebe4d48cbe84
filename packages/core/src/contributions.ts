import type { Provider } from '@ingress/di'
import type { Class } from '@ingress/di/internal'
import { LIST, type OptionRule } from './check-options.ts'

/** Converts raw values to one type, or to every type that a predicate picks. */
export interface TypeConverterEntry {
  type?: unknown
  typePredicate?(type: any): boolean
  convert(value: any, type: any): unknown
  jsonSchema?: object | ((type: any) => object | undefined)
  takesList?: boolean
}

/** What an app or an addon brings with it. */
export interface Contributions {
  singletons?: readonly Provider[]
  services?: readonly Provider[]
  controllers?: readonly Class[]
  endpoints?: readonly object[]
  typeConverters?: readonly TypeConverterEntry[]
}

export const CONTRIBUTIONS: Record<keyof Contributions, OptionRule> = {
  singletons: LIST,
  services: LIST,
  controllers: LIST,
  endpoints: LIST,
  typeConverters: LIST,
}
