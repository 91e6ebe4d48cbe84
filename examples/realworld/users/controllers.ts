import { Route, Use } from 'ingress'
import { Authenticate } from 'ingress/auth'
import { Doc } from 'ingress/openapi'
import { Transaction } from '../database/transaction.ts'
import { label } from '../text.ts'
import { Accounts } from './accounts.ts'
import { Profiles } from './profiles.ts'
import { Login, NewUser, ProfileAnswer, UserAnswer, UserChanges } from './schemas.ts'

@Use(Transaction)
@Doc({ tags: ['Users'], response: UserAnswer })
export class UserRoutes {
  constructor(private readonly accounts: Accounts) {}

  @Route.Post('users')
  @Route.Status(201)
  async register(@Route.Body() { user }: NewUser): Promise<UserAnswer> {
    return { user: await this.accounts.register(user) }
  }

  @Route.Post('users/login')
  async logIn(@Route.Body() { user }: Login): Promise<UserAnswer> {
    return { user: await this.accounts.logIn(user) }
  }

  @Route.Get('user')
  @Authenticate()
  async current(): Promise<UserAnswer> {
    return { user: await this.accounts.current() }
  }

  @Route.Put('user')
  @Authenticate()
  async update(@Route.Body() { user }: UserChanges): Promise<UserAnswer> {
    return { user: await this.accounts.update(user) }
  }
}

const Username = Route.Path('username', { schema: label })

@Route('profiles/:username')
@Authenticate({ optional: true })
@Use(Transaction)
@Doc({ tags: ['Profiles'], response: ProfileAnswer })
export class ProfileRoutes {
  constructor(private readonly profiles: Profiles) {}

  @Route.Get()
  async show(@Username username: string): Promise<ProfileAnswer> {
    return { profile: await this.profiles.show(username) }
  }

  @Route.Post('follow')
  @Authenticate()
  async follow(@Username username: string): Promise<ProfileAnswer> {
    return { profile: await this.profiles.setFollowing(username, true) }
  }

  @Route.Delete('follow')
  @Authenticate()
  async unfollow(@Username username: string): Promise<ProfileAnswer> {
    return { profile: await this.profiles.setFollowing(username, false) }
  }
}
