import { Ingress, type Format, type Int, type Min } from 'ingress'
import { config } from 'ingress/config'
import { Command, Commands } from './commands.ts'
import { Ledger, Settings } from './ledger.ts'

type Day = string & Format<'date'>

class Expenses {
  constructor(private ledger: Ledger) {}

  @Command('Notes an expense')
  async add(cents: Int & Min<1>, day: Day, tag: string[] = []): Promise<void> {
    await this.ledger.add({ cents, day, tags: tag })
  }

  @Command('Adds up the expenses')
  async total(since?: Date, tag?: string, json = false): Promise<string> {
    const cents = (await this.ledger.entries())
      .filter(({ day, tags }) => (!since || new Date(day) >= since) && (!tag || tags.includes(tag)))
      .reduce((sum, entry) => sum + entry.cents, 0)
    return json ? JSON.stringify({ cents }) : (cents / 100).toFixed(2)
  }
}

export const commands = new Commands()

// `Ingress` is the app with no HTTP in it.
export default new Ingress({
  strict: true,
  controllers: [Expenses],
  singletons: [{ provide: Ledger, useFactory: Ledger.open, deps: [Settings] }],
})
  .use(config(Settings))
  .use(commands)
