import { once } from 'node:events'
import ingress, { HttpError, Ingress, InjectionToken, type Container, type Context } from 'ingress'
import { jobs, Schedule } from 'ingress/jobs'
import { Broker, Event, Message, messages } from 'ingress/messages'
import { describe, expect, it, onTestFinished } from 'vitest'
import { deferred, startError } from '../support/serve.ts'

class Settings {
  cron = '* * * * * *'
}
const IS_ON = new InjectionToken<boolean>('isOn')

it('runs the job of a strict service by its settings, and gives it a signal', async () => {
  const begun = deferred()
  class Reports {
    constructor(readonly own: AbortSignal) {}

    @Schedule((settings, isOn) => isOn && settings.cron, { deps: [Settings, IS_ON] })
    async run(signal: AbortSignal, settings: Settings) {
      begun.resolve([signal === this.own, settings.cron])
      await once(signal, 'abort')
    }

    @Schedule((container: Container) => !container.get(IS_ON) && '* * * * *', { timezone: 'UTC' })
    off() {}

    // @ts-expect-error The deps must be what the function takes.
    @Schedule((settings: Settings) => settings.cron ?? false, { deps: [IS_ON] })
    mistyped() {}
  }
  const singletons = [Settings, { provide: IS_ON, useValue: true }]
  const app = await new Ingress({ services: [Reports], singletons, strict: true }).use(jobs()).start()
  onTestFinished(() => app.close())
  expect(await begun).toEqual([true, '* * * * * *'])
})

it.each([ingress, (options: object) => new Ingress(options)])(
  'says that a message and a job have no context',
  async (make) => {
    class Handlers {
      @Event('things.made') hear(_context: Context) {}
      @Schedule('* * * * *') tick(_context?: Context) {}
    }
    const { problems } = await startError(
      make({ controllers: [Handlers] })
        .use(messages())
        .use(jobs()),
    )
    expect(problems.map(({ message }: Error) => message)).toEqual([
      expect.stringContaining('a message has no context'),
      expect.stringContaining('a job has no context'),
    ])
  },
)

describe('under strict, an undeclared member', () => {
  interface PublicUser {
    name: string
  }
  const row = { name: 'Ada', passwordHash: 'secret' }
  const heard: unknown[] = []

  class Users {
    @Message('users.one') one(): PublicUser {
      return row
    }
    @Message('users.nested') async nested(): Promise<{ all: PublicUser[]; byName: Map<string, PublicUser> }> {
      return { all: [row], byName: new Map([['ada', row]]) }
    }
    @Message('users.written') written(): PublicUser {
      const model = { ...row, toJSON: () => row }
      return model
    }
    @Message('users.iterable') iterable(): PublicUser {
      const model = { ...row, async *[Symbol.asyncIterator]() {} }
      return model
    }
    @Message('users.refused') refused(): PublicUser {
      throw Object.assign(new HttpError(409, 'Taken', { cause: row }), { row })
    }
    @Message('users.failed') failed(): PublicUser {
      throw Object.assign(new Error(row.passwordHash), { row })
    }
    @Event('users.made') made(user: PublicUser) {
      heard.push(user)
    }
  }
  async function start() {
    const app = await new Ingress({ singletons: [Users], strict: true, logger: false }).use(messages()).start()
    onTestFinished(() => app.close())
    return app.container.get(Broker)
  }

  it.each([
    ['one', { name: 'Ada' }],
    ['nested', { all: [{ name: 'Ada' }], byName: { ada: { name: 'Ada' } } }],
    ['written', { name: 'Ada' }],
    ['iterable', { name: 'Ada' }],
  ])('is not in the reply of %s', async (subject, reply) => {
    expect(await (await start()).request(`users.${subject}`)).toEqual(reply)
  })

  it.each([
    ['refused', 409, 'Taken'],
    ['failed', 500, 'Internal Server Error'],
  ])('is not in the error of %s', async (subject, status, message) => {
    const error: any = await (await start()).request(`users.${subject}`).catch((thrown: unknown) => thrown)
    expect([error.status, error.message, error.errors, error.row]).toEqual([status, message, undefined, undefined])
  })

  it("does not reach an event's handler", async () => {
    await (await start()).publish('users.made', row)
    await expect.poll(() => heard).toEqual([{ name: 'Ada' }])
  })
})
