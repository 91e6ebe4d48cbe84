import ingress, { Injectable, InjectionToken, Route, type Body, type Inject, type Query } from 'ingress'
import { Broker, Message, messages } from 'ingress/messages'
import { describe, expect, it } from 'vitest'
import { recorder, serve, startError } from '../support/serve.ts'
import { TENANT, type CurrentTenant, type Hidden, type Tenant } from './tokens.ts'

const services = [{ provide: TENANT, useFactory: () => ({ id: 'mine' }) }]
const strictApp = (controller, options = {}) =>
  ingress({ controllers: [controller], services, strict: true, ...options })

describe('a parameter whose type a provided token gives', () => {
  class Read {
    @Route.Get() show(tenant: Tenant) {
      return tenant
    }
  }
  class Write {
    @Route.Post() add(tenant?: Readonly<Tenant>) {
      return tenant
    }
  }
  class Hear {
    @Message('tenants.show') show(tenant: Tenant) {
      return tenant
    }
  }

  it.each([
    [Read, 'Query<Tenant>'],
    [Write, 'Body<Readonly<Tenant>>'],
    [Hear, 'Body<Tenant>'],
  ])('stops a strict start, in %o', async (controller, marker) => {
    const { message } = await startError(strictApp(controller).use(messages()))
    expect(message).toContain('Inject<typeof TOKEN>')
    expect(message).toContain(marker)
  })

  it('is a warning without strict', async () => {
    const { logger, logs } = recorder()
    await serve(strictApp(Read, { strict: false, logger }))
    expect(logs.map(({ msg }) => msg)).toContainEqual(expect.stringContaining('Inject<typeof TOKEN>'))
  })

  it('is input where nobody provides the token', async () => {
    const { request } = await serve(strictApp(Read, { services: [] }))
    expect((await request('/?id=other')).body).toEqual({ id: 'other' })
  })

  it('is input where a marker says so', async () => {
    class Marked {
      @Route.Post() add(filter: Query<Tenant>, tenant: Body<Tenant>) {
        return [filter, tenant]
      }
    }
    const { post } = await serve(strictApp(Marked))
    expect((await post('/?filter[id]=a', '{"id":"b"}')).body).toEqual([{ id: 'a' }, { id: 'b' }])
  })
})

describe('Inject<typeof TOKEN>', () => {
  const PREFIX = new InjectionToken<string>('prefix')
  const ABSENT = new InjectionToken<string>('absent')

  @Injectable()
  class Namer {
    constructor(
      readonly prefix: Inject<typeof PREFIX>,
      readonly tenant: CurrentTenant,
    ) {}
  }
  class Tenants {
    @Route.Get()
    @Message('tenants.show')
    show(tenant: Inject<typeof TENANT>, namer: Namer, absent?: Inject<typeof ABSENT>) {
      return [tenant.id, namer.prefix + namer.tenant.id, absent ?? 'none']
    }
  }

  it.each([true, false])('injects in handlers and constructors, with strict %s', async (strict) => {
    const singletons = [{ provide: PREFIX, useValue: 'org ' }]
    const { app, request } = await serve(
      strictApp(Tenants, { singletons, services: [...services, Namer], strict }).use(messages()),
    )
    const expected = ['mine', 'org mine', 'none']
    expect((await request('/?id=other&tenant[id]=other&absent=x')).body).toEqual(expected)
    expect(await app.container.get(Broker).request('tenants.show', { id: 'other' })).toEqual(expected)
  })

  it('stops the start if nobody provides the token', async () => {
    expect((await startError(strictApp(Tenants, { services: [Namer] }).use(messages()))).message).toContain(
      'Tenants.show -> tenant',
    )
  })

  it('stops the start if the token cannot be reached', async () => {
    class Counter {
      @Route.Get() show(count: Hidden) {
        return count
      }
    }
    expect((await startError(strictApp(Counter))).message).toContain('Export the token')
  })
})

it('gives the context to a pattern with no type', async () => {
  class Books {
    @Route.Get('books/:id') show({ params }) {
      return params.id as string
    }
  }
  expect((await (await serve(strictApp(Books))).request('/books/7')).text).toBe('7')
})
