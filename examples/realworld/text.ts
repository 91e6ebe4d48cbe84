import { z } from 'zod'

/** Text that PostgreSQL can store. */
export const text = z.string().regex(/^[^\0]*$/, 'must not contain a NUL character')

/** A name or a title: one that fits an index, and is not blank. */
export const label = text.trim().min(1).max(200)

export const timestamp = z.iso.datetime()
