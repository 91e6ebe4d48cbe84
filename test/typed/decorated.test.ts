// This file has parameter decorators, so it is compiled with legacy ones, as a program written for 0.1.0 is.
import { Type } from 'class-transformer'
import { IsEmail, IsInt, IsOptional, IsString, Min, ValidateNested } from 'class-validator'
import ingress, {
  Context,
  createParameter,
  Inject,
  InjectionToken,
  Optional,
  Route,
  schemaType,
  type Int,
} from 'ingress'
import { classValidator } from 'ingress/class-validator'
import { openapiDocument } from 'ingress/openapi'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import { recorder, serve, startError } from '../support/serve.ts'

const FORM = { 'content-type': 'application/x-www-form-urlencoded' }
interface NewTask {
  title: string
}
const Inferred = z.object({ title: z.string() })
class Dto extends schemaType(z.object({ title: z.string().min(1) })) {}
enum Status {
  Open = 'open',
}
type Qty = number
interface Pet {
  name: string
}
class Crud<T> {
  @Route.Post() add(@Route.Body() item: T): unknown {
    return item
  }
}
@Route('pets')
class Pets extends Crud<Pet> {}
@Route('cats')
class Cats extends Crud<Pet> {
  override add(pet: Pet): unknown {
    return pet
  }
}
const Session = createParameter(() => ({ user: 'ann', more: 1 }))

class Tasks {
  @Route.Post('partial') partial(@Route.Body() change: Partial<NewTask>): unknown {
    return change
  }
  @Route.Post('interface') plain(@Route.Body() task: NewTask): unknown {
    return task
  }
  @Route.Post('inferred') inferred(@Route.Body() task: z.infer<typeof Inferred>): unknown {
    return task
  }
  @Route.Post('maybe') maybe(@Route.Body() task: Dto | undefined): unknown {
    return task
  }
  @Route.Post('list') list(@Route.Body() tasks: Dto[]): unknown {
    return tasks
  }
  @Route.Get('status') status(@Route.Query('a') a?: 'open' | 'done', @Route.Query('b') b?: Status) {
    return [a, b]
  }
  @Route.Post('fields') fields(
    @Route.Body('a') a?: number | null,
    @Route.Body('b') b?: number[],
    @Route.Body('c') c?: Qty,
  ) {
    return [a, b, c]
  }
  @Route.Post('defaults') defaults(@Route.Body('admin') admin = false, @Route.Body('qty') qty = 10_000) {
    return [admin, qty]
  }
  @Route.Get('page') page(
    @Route.Query('page') page?: number,
    @Route.Query('ids') ids: Int[] = [],
    size: Int = 5,
    @Session() session?: { user: string },
  ): unknown {
    return [page, ids, size, session]
  }
}
const CONTROLLERS = [Tasks, Pets, Cats]
const MOVED = '{"title":"a","name":"a","tenant":"other"}'

describe('under strict, a decorated parameter', () => {
  const start = () => serve(ingress({ controllers: CONTROLLERS, strict: true }))

  it.each(['/partial', '/interface', '/inferred', '/maybe'])(
    'drops what %s does not declare, and checks the rest',
    async (path) => {
      const { post } = await start()
      expect([(await post(path, MOVED)).body, (await post(path, '{"title":{}}')).status]).toEqual([{ title: 'a' }, 400])
    },
  )

  it.each(['/pets', '/cats'])('is checked by the type argument of its base at %s', async (path) => {
    const { post } = await start()
    expect([(await post(path, MOVED)).body, (await post(path, '{}')).status]).toEqual([{ name: 'a' }, 400])
  })

  it("runs a schema's rules inside a list", async () => {
    const { post } = await start()
    expect((await post('/list', `[${MOVED}]`)).body).toEqual([{ title: 'a' }])
    expect((await post('/list', `[${MOVED},{"title":""}]`)).body.errors).toMatchObject([{ name: '[1].title' }])
  })

  it('refuses what is no member of a union, an enum, a list or an alias', async () => {
    const { request, post } = await start()
    const names = ({ body }) => body.errors.map(({ name }) => name)
    expect(names(await request('/status?a=banana&b=banana'))).toEqual(['a', 'b'])
    expect(names(await post('/fields', '{"a":"banana","b":["banana"],"c":"banana"}'))).toEqual(['a', 'b[0]', 'c'])
  })
})

describe('without strict, a decorated parameter', () => {
  it('passes as in 0.1.0, with one warning that lists them all', async () => {
    const { logger, logs } = recorder()
    const app = ingress({ controllers: CONTROLLERS, logger })
    expect(app.check()).toMatchObject([{ code: 'ROUTE_UNCHECKED' }])
    const { post, request } = await serve(app)
    expect([(await post('/partial', MOVED)).body.tenant, (await request('/status?a=banana')).body[0]]).toEqual([
      'other',
      'banana',
    ])
    expect(logs).toHaveLength(1)
    expect(logs[0].msg.match(/\w+\.\w+, parameter \d/g).map((subject) => subject.replace(', parameter', ''))).toEqual(
      'Tasks.partial 0,Tasks.plain 0,Tasks.inferred 0,Tasks.maybe 0,Tasks.list 0,Tasks.status 0,Tasks.status 1,Tasks.fields 0,Tasks.fields 1,Pets.add 0,Cats.add 0'.split(
        ',',
      ),
    )
    expect(logs[0].msg).toContain('strict: true')
  })

  it('goes by its real type where 0.1.0 refused it, has a default, or has a `?`', async () => {
    const { post, request } = await serve(ingress({ controllers: [Tasks], logger: false }))
    expect((await request('/page')).body).toEqual([null, [], 5, { user: 'ann', more: 1 }])
    expect((await request('/page?page=1&ids[0]=2&size=3')).body.slice(0, 3)).toEqual([1, [2], 3])
    expect((await post('/defaults', 'admin=false&qty=5', FORM)).body).toEqual([false, 5])
  })
})

it('gives an undecorated object or class the context with a warning, and under strict binds it or stops', async () => {
  class Nobody {}
  class Old {
    @Route.Post('a') a(task: NewTask): unknown {
      return task instanceof Context || task
    }
  }
  class Unprovided {
    @Route.Get('b') b(_nobody: Nobody) {}
  }
  const { logger, logs } = recorder()
  expect((await (await serve(ingress({ controllers: [Old, Unprovided], logger }))).post('/a', MOVED)).body).toBe(true)
  expect(logs).toMatchObject([
    { msg: expect.stringMatching(/declared NewTask but gets the Context.*Body<NewTask>/) },
    { msg: expect.stringMatching(/declared Nobody/) },
  ])
  expect((await (await serve(ingress({ controllers: [Old], strict: true }))).post('/a', MOVED)).body).toEqual({
    title: 'a',
  })
  expect((await startError(ingress({ controllers: [Unprovided], strict: true }))).code).toBe('DI_MISSING_PROVIDER')
})

it('gives a constructor its providers by type or by token, with no class decorator', async () => {
  const NAME = new InjectionToken<string>('name')
  class Shelf {}
  class Absent {}
  class Base<T> {
    constructor(
      readonly store: T,
      readonly view: Readonly<Shelf>,
      @Inject(NAME) readonly name: string,
      readonly maybe: Absent | undefined,
      @Optional() readonly nulled?: Absent,
    ) {}
  }
  class Books extends Base<Shelf> {
    own = 1
    @Route.Get() show() {
      return [
        this.store instanceof Shelf,
        this.view === this.store,
        this.name,
        this.maybe === undefined,
        this.nulled === null,
      ]
    }
  }
  const { request } = await serve(
    ingress({ controllers: [Books], singletons: [Shelf, { provide: NAME, useValue: 'a' }] }),
  )
  expect((await request('/')).body).toEqual([true, true, 'a', true, true])
})

describe('a class-validator class', () => {
  class Address {
    @IsString() city!: string
    @IsOptional() @IsString() street?: string
  }
  class Person {
    @IsOptional() @IsEmail() email?: string
    @IsOptional() @Type(() => Number) @IsInt() @Min(0) age?: number
    @IsOptional() @ValidateNested({ each: true }) @Type(() => Address) homes?: Address[]
  }
  class People {
    @Route.Patch() edit(change: Person) {
      return [Object.keys(change), change.homes?.map(Object.keys)]
    }
    @Route.Get() find(@Route.Query() like: Person) {
      return like
    }
    @Route.Post() add(team: { members: Person[] }) {
      return team.members.length
    }
  }
  const build = () => ingress({ controllers: [People], strict: true }).use(classValidator())

  it('has only what was sent, and runs its rules inside another type', async () => {
    const { request, post } = await serve(build())
    expect(
      (
        await request('/', {
          method: 'PATCH',
          body: '{"homes":[{"city":"a"}]}',
          headers: { 'content-type': 'application/json' },
        })
      ).body,
    ).toEqual([['homes'], [['city']]])
    expect((await request('/?age=&homes[0][city]=Oslo')).body).toEqual({ homes: [{ city: 'Oslo' }] })
    expect((await post('/', '{"members":[{},{"email":"x"}]}')).body.errors).toMatchObject([
      { name: 'members[1].email' },
    ])
  })

  it('is described in OpenAPI, as a query and as a body', () => {
    const { paths, components } = openapiDocument(build())
    expect(paths['/'].get.parameters.map(({ name, required }) => `${name} ${required}`)).toEqual([
      'email false',
      'age false',
      'homes false',
    ])
    expect(components.schemas.Person.properties).toEqual({
      email: { type: 'string', format: 'email' },
      age: { type: 'integer', minimum: 0 },
      homes: { type: 'array', items: { $ref: '#/components/schemas/Address' } },
    })
  })

  it('stops the start where nothing would run its rules', async () => {
    class Bare {
      @Route.Post() add(@Route.Body() _person: Person) {}
    }
    expect((await startError(ingress(Bare))).message).toContain('classValidator()')
  })

  it('is named where a type only derives from it, as a schema is', async () => {
    type Change = Partial<Omit<Dto, 'x'>>
    class Derived {
      @Route.Post('a') a(@Route.Body() _change: Partial<Person>) {}
      @Route.Post('b') b(@Route.Body() _change: { inner: Change }) {}
    }
    const { problems } = await startError(ingress({ controllers: [Derived], strict: true }).use(classValidator()))
    expect(problems.map(({ message }) => message)).toEqual([
      expect.stringContaining('derives from Person, whose rules cannot follow'),
      expect.stringContaining('_change.inner derives from Dto'),
    ])
  })
})
