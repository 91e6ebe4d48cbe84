import type { Int, Min, MinLength } from '../../dist/index.js'

/** The type that `Order` in schema.js is the schema of. */
export interface Order {
  customer: string & MinLength<1>
  lines: { sku: string; name: string; count: Int & Min<1>; price: number }[]
}
