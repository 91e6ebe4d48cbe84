import { HttpError, Injectable } from 'ingress'
import { Transaction } from '../database/transaction.ts'
import type { Profile } from './schemas.ts'
import { Viewer } from './viewer.ts'

@Injectable()
export class Profiles {
  constructor(
    private readonly transaction: Transaction,
    private readonly viewer: Viewer,
  ) {}

  async show(username: string): Promise<Profile> {
    return (await this.#find(username)).profile
  }

  async setFollowing(username: string, following: boolean): Promise<Profile> {
    const { id, profile } = await this.#find(username)
    const db = await this.transaction.db()
    const pair = { followerId: this.viewer.id, followedId: id }
    if (following)
      await db
        .insertInto('follows')
        .values(pair)
        .onConflict((conflict) => conflict.doNothing())
        .execute()
    else
      await db
        .deleteFrom('follows')
        .where(({ and }) => and(pair))
        .execute()
    return { ...profile, following }
  }

  async #find(username: string): Promise<{ id: number; profile: Profile }> {
    const db = await this.transaction.db()
    return db
      .selectFrom('users')
      .select(({ ref }) => ['id', this.viewer.profileOf(ref('users.id')).as('profile')])
      .where('username', '=', username)
      .executeTakeFirstOrThrow(() => new HttpError(404, 'No such user'))
  }
}
