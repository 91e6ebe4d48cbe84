import { join } from 'node:path'
import ejs from 'ejs'
import { HttpError, Injectable } from 'ingress'
import { createTransport, type Transporter } from 'nodemailer'
import { Settings } from './settings.ts'

/** A singleton. It keeps a pool of connections, which ingress closes after the last request. */
@Injectable()
export class Mailer {
  readonly #transport: Transporter

  constructor({ smtpUrl, mailFrom }: Settings) {
    const limits = { connectionTimeout: 5000, greetingTimeout: 5000, socketTimeout: 10_000 }
    this.#transport = createTransport({ url: smtpUrl, pool: true, ...limits }, { from: mailFrom })
  }

  /** Sends a template as HTML and as text. */
  async send(address: string, subject: string, template: string, data: object): Promise<void> {
    const render = (kind: string): Promise<string> =>
      ejs.renderFile(join(import.meta.dirname, 'templates', `${template}.${kind}.ejs`), data, {})
    const message = { to: { name: '', address }, subject, html: await render('html'), text: await render('text') }
    await this.#transport.sendMail(message).catch((cause: unknown) => {
      throw new HttpError(503, 'The mail could not be sent', { cause })
    })
  }

  [Symbol.dispose](): void {
    this.#transport.close()
  }
}
