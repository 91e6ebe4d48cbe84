import { boolean, integer, pgTable, text } from 'drizzle-orm/pg-core'
import type { Int, Max, MaxLength, Min, MinLength, Pattern } from 'ingress'

// What the columns can hold, so that anything else is a 400 and never reaches PostgreSQL.
export type Id = Int & Min<1> & Max<2147483647>
export type Line = string & MinLength<1> & MaxLength<200> & Pattern<'^[^\\x00]*$'>

const id = () => integer().$type<Id>().primaryKey().generatedAlwaysAsIdentity()

export const users = pgTable('users', {
  id: id(),
  email: text().notNull().unique(),
  passwordHash: text().notNull(),
})

export const projects = pgTable('projects', {
  id: id(),
  parentId: integer('userId')
    .notNull()
    .references(() => users.id),
  name: text().$type<Line>().notNull(),
})

export const tasks = pgTable('tasks', {
  id: id(),
  parentId: integer('projectId')
    .notNull()
    .references(() => projects.id, { onDelete: 'cascade' }),
  title: text().$type<Line>().notNull(),
  done: boolean().notNull().default(false),
})
