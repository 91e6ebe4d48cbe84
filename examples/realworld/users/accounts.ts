import { HttpError, Inject, Injectable } from 'ingress'
import { SignJWT } from 'jose'
import type { Selectable } from 'kysely'
import { CONFIG, type Config } from '../config.ts'
import type { Tables } from '../database/tables.ts'
import { Transaction } from '../database/transaction.ts'
import { hashPassword, passwordMatches } from './passwords.ts'
import type { Login, NewUser, UserAnswer, UserChanges } from './schemas.ts'
import { Viewer } from './viewer.ts'

type User = UserAnswer['user']

@Injectable()
export class Accounts {
  constructor(
    private readonly transaction: Transaction,
    private readonly viewer: Viewer,
    @Inject(CONFIG) private readonly config: Config,
  ) {}

  async register(user: NewUser['user']): Promise<User> {
    const password = await hashPassword(user.password)
    const db = await this.transaction.db()
    return this.#withToken(
      await db
        .insertInto('users')
        .values({ ...user, password })
        .returningAll()
        .executeTakeFirst(),
    )
  }

  async logIn({ email, password }: Login['user']): Promise<User> {
    const row = await this.transaction.database
      .selectFrom('users')
      .selectAll()
      .where('email', '=', email)
      .executeTakeFirst()
    if (!(await passwordMatches(password, row?.password)))
      throw new HttpError(401, 'The email or the password is wrong')
    return this.#withToken(row)
  }

  async current(): Promise<User> {
    const db = await this.transaction.db()
    return this.#withToken(await db.selectFrom('users').selectAll().where('id', '=', this.viewer.id).executeTakeFirst())
  }

  async update(changes: UserChanges['user']): Promise<User> {
    const password = changes.password && (await hashPassword(changes.password))
    const db = await this.transaction.db()
    const update = db
      .updateTable('users')
      .set({ ...changes, password })
      .where('id', '=', this.viewer.id)
    return this.#withToken(await update.returningAll().executeTakeFirst())
  }

  async #withToken(row: Selectable<Tables['users']> | undefined): Promise<User> {
    if (!row) throw new HttpError(401, 'This account does not exist')
    const { id, email, username, bio, image } = row
    const token = new SignJWT().setProtectedHeader({ alg: 'HS256' }).setSubject(`${id}`).setExpirationTime('7 days')
    return { email, username, bio, image, token: await token.sign(Buffer.from(this.config.secret)) }
  }
}
