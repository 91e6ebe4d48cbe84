import { Injectable } from 'ingress'
import { Principal } from 'ingress/auth'
import { expressionBuilder, type Expression, type RawBuilder } from 'kysely'
import { jsonObjectFrom } from 'kysely/helpers/postgres'
import type { Tables } from '../database/tables.ts'
import type { Profile } from '../types.ts'

const NOBODY = 0

/** A service: the user behind this request, and how others look to that user. */
@Injectable()
export class Viewer {
  constructor(private readonly principal: Principal) {}

  /** The user's id, or one that matches no row. */
  get id(): number {
    return Number(this.principal.id ?? NOBODY)
  }

  /** A column that holds the profile of the user with an id. */
  profileOf(userId: Expression<number>): RawBuilder<Profile> {
    const profile = expressionBuilder<Tables>()
      .selectFrom('users as shown')
      .where('shown.id', '=', userId)
      .select(({ exists, selectFrom }) => [
        'shown.username',
        'shown.bio',
        'shown.image',
        exists(selectFrom('follows').where('followerId', '=', this.id).whereRef('followedId', '=', 'shown.id'))
          .$castTo<boolean>()
          .as('following'),
      ])
    return jsonObjectFrom(profile).$notNull()
  }
}
