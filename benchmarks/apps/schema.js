import { z } from 'zod'

export const Order = z.object({
  customer: z.string().min(1),
  lines: z.array(
    z.object({ sku: z.string(), name: z.string(), count: z.number().int().positive(), price: z.number() }),
  ),
})
