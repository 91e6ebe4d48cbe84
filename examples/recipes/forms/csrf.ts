import { Context, html, HttpError, Injectable, type Html } from 'ingress'
import { secretsEqual } from 'ingress/auth'
import { Session } from 'ingress/session'

/** A service. As middleware, it refuses a form that lacks the session's token, which no other site can read. */
@Injectable()
export class Csrf {
  constructor(private session: Session) {}

  /** Put this in every form. */
  field(): Html {
    if (!this.session.get('csrf')) this.session.set('csrf', crypto.randomUUID())
    return html`<input type="hidden" name="csrf" value="${this.session.get<string>('csrf')}">`
  }

  async middleware(context: Context, next: () => Promise<unknown>): Promise<unknown> {
    if (context.method === 'GET' || context.method === 'HEAD') return next()
    const expected = this.session.get<string>('csrf')
    const { csrf } = Object(await context.readBody())
    if (expected && typeof csrf === 'string' && secretsEqual(csrf, expected)) return next()
    throw new HttpError(403, 'This form has expired. Check it and send it again.')
  }
}
