import { HttpError, Route, Use } from 'ingress'
import { Authenticate } from 'ingress/auth'
import { Transaction } from '../database/transaction.ts'
import type { Label, Profile } from '../types.ts'
import { Viewer } from './viewer.ts'

@Route('profiles/:username')
@Authenticate({ optional: true })
@Use(Transaction)
export class Profiles {
  constructor(
    private transaction: Transaction,
    private viewer: Viewer,
  ) {}

  @Route.Get()
  show(username: Label): Promise<{ profile: Profile }> {
    return this.#find(username)
  }

  @Route.Post('follow')
  @Authenticate()
  follow(username: Label): Promise<{ profile: Profile }> {
    return this.#setFollowing(username, true)
  }

  @Route.Delete('follow')
  @Authenticate()
  unfollow(username: Label): Promise<{ profile: Profile }> {
    return this.#setFollowing(username, false)
  }

  async #setFollowing(username: string, following: boolean): Promise<{ profile: Profile }> {
    const { id, profile } = await this.#find(username)
    await this.transaction.setLink('follows', { followerId: this.viewer.id, followedId: id }, following)
    return { profile: { ...profile, following } }
  }

  async #find(username: string): Promise<{ id: number; profile: Profile }> {
    const users = (await this.transaction.db()).selectFrom('users').where('username', '=', username.trim())
    return users
      .select(({ ref }) => ['id', this.viewer.profileOf(ref('users.id')).as('profile')])
      .executeTakeFirstOrThrow(() => new HttpError(404, 'No such user'))
  }
}
