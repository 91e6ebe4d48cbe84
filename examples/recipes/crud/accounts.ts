import { randomUUID, scrypt } from 'node:crypto'
import { eq } from 'drizzle-orm'
import { HttpError, Route, type Format, type MinLength } from 'ingress'
import { secretsEqual, signToken } from 'ingress/auth'
import { Database } from './database.ts'
import { users, type Line } from './schema.ts'
import { Settings } from './settings.ts'

interface Credentials {
  email: Line & Format<'email'>
  password: string & MinLength<8>
}

function hash(password: string, salt: string = randomUUID()): Promise<string> {
  return new Promise((resolve, reject) =>
    scrypt(password.normalize(), salt, 32, { p: 5 }, (error, key) =>
      error ? reject(error) : resolve(`${salt}:${key.toString('hex')}`),
    ),
  )
}

export class Accounts {
  constructor(
    private database: Database,
    private settings: Settings,
  ) {}

  @Route.Post('register')
  @Route.Status(201)
  async register({ email, password }: Credentials): Promise<{ token: string }> {
    const row = { email: email.toLowerCase(), passwordHash: await hash(password) }
    const [user] = await this.database.db.insert(users).values(row).onConflictDoNothing().returning()
    if (!user) throw new HttpError(409, 'That email has an account')
    return this.#tokenFor(user.id)
  }

  @Route.Post('login')
  async logIn({ email, password }: Credentials): Promise<{ token: string }> {
    const [user] = await this.database.db.select().from(users).where(eq(users.email, email.toLowerCase()))
    // An unknown email costs a hash too, so that it takes as long.
    const given = await hash(password, user?.passwordHash.split(':')[0])
    if (!user || !secretsEqual(given, user.passwordHash)) throw new HttpError(401, 'Wrong email or password')
    return this.#tokenFor(user.id)
  }

  async #tokenFor(id: number): Promise<{ token: string }> {
    return { token: await signToken({ sub: id }, { secret: this.settings.jwtSecret }) }
  }
}
