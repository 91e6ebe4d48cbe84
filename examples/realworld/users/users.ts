import { HttpError, Route, Use } from 'ingress'
import { Authenticate, signToken } from 'ingress/auth'
import { Settings } from '../config.ts'
import { Transaction } from '../database/transaction.ts'
import type { Account, Text, User } from '../types.ts'
import { hashPassword, passwordMatches } from './passwords.ts'
import { Viewer } from './viewer.ts'

// The rows have an id and a password's hash. `User` has neither, so neither is sent.
@Use(Transaction)
export class Users {
  constructor(
    private transaction: Transaction,
    private viewer: Viewer,
    private settings: Settings,
  ) {}

  /** Makes an account. */
  @Route.Post('users')
  @Route.Status(201)
  async register({ user }: { user: Omit<Account, 'bio' | 'image'> }): Promise<{ user: User }> {
    const values = await asStored(user)
    const db = await this.transaction.db()
    return this.#withToken(await db.insertInto('users').values(values).returningAll().executeTakeFirst())
  }

  @Route.Post('users/login')
  async logIn({ user }: { user: { email: Text; password: string } }): Promise<{ user: User }> {
    const users = this.transaction.database.selectFrom('users').selectAll()
    const row = await users.where('email', '=', user.email.toLowerCase()).executeTakeFirst()
    if (await passwordMatches(user.password, row?.password)) return this.#withToken(row)
    throw new HttpError(401, 'The email or the password is wrong')
  }

  @Route.Get('user')
  @Authenticate()
  async current(): Promise<{ user: User }> {
    const db = await this.transaction.db()
    return this.#withToken(await db.selectFrom('users').selectAll().where('id', '=', this.viewer.id).executeTakeFirst())
  }

  @Route.Put('user')
  @Authenticate()
  async update({ user }: { user: Partial<Account> }): Promise<{ user: User }> {
    if (Object.keys(user).length === 0) throw new HttpError(400, 'user must have at least one field')
    const changes = await asStored(user)
    const update = (await this.transaction.db()).updateTable('users').set(changes)
    return this.#withToken(await update.where('id', '=', this.viewer.id).returningAll().executeTakeFirst())
  }

  async #withToken(row: (Account & { id: number }) | undefined): Promise<{ user: User }> {
    if (!row) throw new HttpError(401, 'This account does not exist')
    const token = await signToken({ sub: row.id }, { secret: this.settings.jwtSecret, expiresIn: '7d' })
    return { user: { ...row, token } }
  }
}

async function asStored<T extends Partial<Account>>(user: T): Promise<T> {
  const password = user.password && (await hashPassword(user.password))
  return { ...user, password, email: user.email?.toLowerCase(), username: user.username?.trim() }
}
