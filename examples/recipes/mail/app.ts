import ingress, {
  Context,
  html,
  HttpError,
  Route,
  type Format,
  type Html,
  type MaxLength,
  type Server,
  type Uuid,
} from 'ingress'
import { config } from 'ingress/config'
import { Mailer } from './mailer.ts'
import { Settings } from './settings.ts'

/** A singleton, which stands for a database. */
export class Subscribers {
  readonly waiting = new Map<string, string>()
  readonly confirmed = new Set<string>()
}

@Route('subscriptions')
class Subscriptions {
  constructor(
    private subscribers: Subscribers,
    private mailer: Mailer,
    private settings: Settings,
  ) {}

  @Route.Post()
  @Route.Status(202)
  async subscribe(
    { name, email }: { name: string & MaxLength<80>; email: string & Format<'email'> },
    { app }: Context,
  ): Promise<void> {
    const token = crypto.randomUUID()
    const link = this.settings.publicUrl.replace(/\/$/, '') + app.urlFor(Subscriptions, 'ask', { token })
    await this.mailer.send(email, 'Confirm your subscription', 'confirm', { name, link })
    this.subscribers.waiting.set(token, email)
  }

  // Mail scanners open links, so the link only leads to a button.
  @Route.Get(':token')
  ask(token: Uuid): Html {
    return html`<form method="post"><button>Subscribe ${this.#emailOf(token)}</button></form>`
  }

  @Route.Post(':token')
  confirm(token: Uuid): Html {
    this.subscribers.confirmed.add(this.#emailOf(token))
    this.subscribers.waiting.delete(token)
    return html`<p>You are subscribed.</p>`
  }

  #emailOf(token: Uuid): string {
    const email = this.subscribers.waiting.get(token)
    if (!email) throw new HttpError(404, 'This link is unknown, or has been used')
    return email
  }
}

export function createApp(): Server {
  return ingress({ strict: true, controllers: [Subscriptions], singletons: [Subscribers, Mailer] }).use(
    config(Settings),
  )
}

export default createApp()
