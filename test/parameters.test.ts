import { type } from 'arktype'
import { Type } from 'class-transformer'
import { IsInt, IsString, ValidateNested } from 'class-validator'
import ingress, { Context, createParameter, HttpError, Int, oneOf, Route, schemaType, Uuid } from 'ingress'
import { classValidator } from 'ingress/class-validator'
import * as v from 'valibot'
import { describe, expect, it, onTestFinished } from 'vitest'
import { z } from 'zod'
import { head, serve, startError } from './support/serve.ts'

enum Size {
  Small,
  Large,
}

class Values {
  @Route.Get('on')
  on(@Route.Query('on') on: boolean) {
    return [on]
  }
  @Route.Get('n')
  n(@Route.Query('n') n: number) {
    return [n]
  }
  @Route.Get('big')
  big(@Route.Query('n') n: bigint) {
    return [n + 1n]
  }
  @Route.Get('text')
  text(@Route.Query('q') q: string) {
    return [q]
  }
  @Route.Get('page')
  page(@Route.Query('size') size: number = 20, @Route.Query('page', { optional: true }) page?: Int) {
    return [size, String(page)]
  }
  @Route.Get('mixed')
  mixed(@Route.Query('a') a: Int = 1, @Route.Query('b') b: Int, @Route.Query('c') c: string = ', )') {
    return [a, b, c]
  }
  @Route.Get('tags')
  tags(@Route.Query('tag', { type: [String] }) tags: string[]) {
    return tags
  }
  @Route.Get('ids')
  ids(@Route.Query('id', { type: [Number], separator: ',' }) ids: number[]) {
    return ids
  }
  @Route.Get('size')
  size(@Route.Query('size', { type: oneOf(Size) }) size: Size) {
    return [size]
  }
  @Route.Get('from')
  from(@Route.Query('from') from: Date) {
    return [from]
  }
  @Route.Get('uuid/:id')
  uuid(@Route.Path('id') id: Uuid) {
    return [id]
  }
  @Route.Get('whole/:id')
  whole(@Route.Path() path: object, @Route.Query() query: object) {
    return [path, query]
  }
  @Route.Get('meta')
  meta(
    @Route.Header('X-Name') name: string,
    @Route.Cookie('n') n: Int = 0,
    @Route.Header('x-ids', { type: [Int] }) ids = [],
  ) {
    return [name, n, ids]
  }
}

it.each([
  ['/on?on=0', [false]],
  ['/on?on=false', [false]],
  ['/on?on=YES', [true]],
  ['/on?on', [true]],
  ['/on?on=', 'is required'],
  ['/on?on=maybe', 'must be true or false'],
  ['/n?n=+1.5', [1.5]],
  ['/n?n=', 'is required'],
  ['/n?n=%20', 'is required'],
  ['/n?n=pear', 'must be a number'],
  ['/n?n=9007199254740993', 'exactly'],
  ['/n?n=1&n=2', 'must be given once'],
  ['/n?n[]=1', 'must be given once'],
  ['/big?n=9007199254740993', ['9007199254740994']],
  ['/text?q=', ['']],
  ['/text?q=a+b%2B%C3%A4=', ['a b+ä=']],
  ['/text?q=a&q=b', 'must be given once'],
  ['/text?q=%E4', 'percent-encoding'],
  ['/text?q=1&__proto__=x', '__proto__'],
  ['/text', 'is required'],
  ['/page', [20, 'undefined']],
  ['/page?size=&page=', [20, 'undefined']],
  ['/page?size=0&page=3', [0, '3']],
  ['/page?page=1.5', 'whole number'],
  ['/mixed?b=2', [1, 2, ', )']],
  ['/mixed', '"b" is required'],
  ['/tags?tag=red', ['red']],
  ['/tags?tag=a,b&tag=c', ['a,b', 'c']],
  ['/ids?id[]=1&id%5B%5D=2', [1, 2]],
  ['/ids?id=1,2&id=3', [1, 2, 3]],
  ['/ids?id=1,,3', '"id[1]" must be a number'],
  ['/size?size=1', [1]],
  ['/size?size=9', 'must be one of 0, 1'],
  ['/uuid/123E4567-E89B-12D3-A456-426614174000', ['123e4567-e89b-12d3-a456-426614174000']],
  ['/whole/7?a=1&a=2&constructor=x', [{ id: '7' }, { a: ['1', '2'], constructor: 'x' }]],
])('reads %s as %j', async (path, expected) => {
  const { status, body } = await (await serve(ingress(Values))).request(path)
  if (typeof expected === 'string') expect([status, body.detail]).toEqual([400, expect.stringContaining(expected)])
  else expect(body).toEqual(expected)
})

it.each(['UTC', 'Pacific/Kiritimati', 'America/St_Johns'])('reads dates alike in the time zone %s', async (zone) => {
  const { TZ } = process.env
  process.env.TZ = zone
  onTestFinished(() => void (TZ === undefined ? delete process.env.TZ : (process.env.TZ = TZ)))
  const { request } = await serve(ingress(Values))
  expect((await request('/from?from=2024-03-10T02:30')).body).toEqual(['2024-03-10T02:30:00.000Z'])
  expect((await request('/from?from=2024-03-10T02:30+01:00')).body).toEqual(['2024-03-10T01:30:00.000Z'])
  expect([(await request('/from?from=soon')).status, (await request('/from?from=2024-02-30')).status]).toEqual([
    400, 400,
  ])
})

it('reads headers and cookies, and refuses a single header that came twice', async () => {
  const { request, open } = await serve(ingress(Values))
  const headers = { 'x-name': 'a, b', cookie: 'other=1; n=5', 'x-ids': '1, 2' }
  expect((await request('/meta', { headers })).body).toEqual(['a, b', 5, [1, 2]])
  const client = await open()
  client.send(head('GET /meta', { 'x-name': 'a', 'X-NAME': 'b' }))
  expect(await client.until(/\]\}$/)).toContain('must be given once, got 2 values')
})

it('reports all the bad parameters of a request in one problem', async () => {
  const { request } = await serve(ingress(Values))
  expect(await request('/n?n=ten')).toMatchObject({
    headers: { 'content-type': 'application/problem+json' },
    body: {
      title: 'Bad Request',
      status: 400,
      detail: 'query parameter "n" must be a number, got "ten"',
      errors: [{ in: 'query', name: 'n', message: 'must be a number, got "ten"' }],
    },
  })
  expect((await request('/mixed?a=x&c=1&c=2')).body.errors.map(({ name }) => name)).toEqual(['a', 'b', 'c'])
})

it('finds a default under a decorator that wraps the method', async () => {
  const wrap = (_target, _key, { value }) => ({
    value(...args) {
      return value.apply(this, args)
    },
  })
  class Wrapped {
    @Route.Get()
    @wrap
    show(@Route.Query('a') a: Int = 1, @Route.Query('b') b: Int) {
      return [a, b]
    }
  }
  const { request } = await serve(ingress(Wrapped))
  expect([(await request('/?b=2')).body, (await request('/')).status]).toEqual([[1, 2], 400])
})

it('stops the start for each type that was erased or has no converter', async () => {
  class Opaque {}
  interface Shape {}
  class Erased {
    @Route.Get(':id')
    show(
      @Route.Query('union') _union: number | string,
      @Route.Header('list') _list: number[],
      @Route.Cookie('shape') _shape: Shape,
      @Route.Body() _opaque: Opaque,
      @Route.Path() _nameless: string,
      @Route.File('file') _file: Buffer,
      @Route.Query('deep', { type: [Opaque] }) _deep: Opaque[],
    ) {}
  }
  const { problems } = await startError(ingress(Erased))
  expect(problems.map(({ code, subject }) => `${code} ${subject.match(/\d/)}`)).toEqual(
    [0, 1, 2, 3, 4, 5, 6].map((at) => `ROUTE_NO_CONVERTER ${at}`),
  )
})

describe('types of your own', () => {
  class Book {
    static async convert(id) {
      if (id === 'gone') throw new HttpError(404, 'No such book')
      if (id === 'bad') throw new Error('Not an id')
      return Object.assign(new Book(), { id })
    }
  }
  class Agent {
    static extractValue = async (context: Context) => context.req.headers['user-agent']
  }
  const Tenant = createParameter(async (context) => context.req.headers['x-tenant'])
  const Broken = createParameter(() => Promise.reject(new Error('secret')))
  class Own {
    @Route.Get('books/:id')
    show(@Route.Path('id') book: Book, @Route.Query('also', { type: [Book] }) also = [], @Route.Query('n') n: Int = 0) {
      return [book instanceof Book, also, n]
    }
    @Route.Get('who')
    who(agent: Agent, @Tenant() tenant: Int) {
      return [agent, tenant]
    }
    @Route.Get('broken')
    broken(@Broken() _value: object) {}
  }

  it('awaits static convert, and turns what it throws into a 400 or its own status', async () => {
    const { request } = await serve(ingress(Own))
    expect((await request('/books/1?also=2&also=3')).body).toEqual([true, [{ id: '2' }, { id: '3' }], 0])
    expect((await request('/books/bad?also=1&also=bad&n=x')).body.errors).toEqual([
      { in: 'path', name: 'id', message: 'Not an id' },
      { in: 'query', name: 'also[1]', message: 'Not an id' },
      { in: 'query', name: 'n', message: 'must be a whole number, got "x"' },
    ])
    expect(await request('/books/gone')).toMatchObject({ status: 404, body: { detail: 'No such book' } })
  })

  it("takes values from extractValue and createParameter, whose failures are not the client's", async () => {
    const { request } = await serve(ingress({ controllers: [Own], logger: false }))
    expect((await request('/who', { headers: { 'user-agent': 'test', 'x-tenant': '4' } })).body).toEqual(['test', 4])
    expect((await request('/who')).status).toBe(400)
    expect(await request('/broken')).toMatchObject({ status: 500, text: 'Internal Server Error' })
  })

  it('lets the latest typeConverters entry win, in mounted apps too', async () => {
    const always = (result) => [{ type: Number, convert: () => result }]
    const app = ingress({ typeConverters: always('app'), router: { typeConverters: always('router') } })
    const { request } = await serve(app.use({ typeConverters: always('addon') }).use(ingress(Values)))
    expect((await request('/n?n=1')).body).toEqual(['addon'])
  })
})

describe.each([
  ['zod', z.object({ name: z.string().trim(), lines: z.array(z.object({ count: z.number() })) })],
  ['valibot', v.object({ name: v.pipe(v.string(), v.trim()), lines: v.array(v.object({ count: v.number() })) })],
  ['arktype', type({ name: 'string.trim', lines: type({ count: 'number' }).array() })],
])('a schema from %s', (_library, schema) => {
  class Order extends schemaType(schema) {}
  class Orders {
    @Route.Post('option')
    option(@Route.Body({ schema }) order: unknown) {
      return order
    }
    @Route.Post('type')
    typed(@Route.Body() order: Order) {
      return order
    }
  }

  it.each(['/option', '/type'])('gives its output, or each issue with its path, at %s', async (path) => {
    const { post } = await serve(ingress(Orders))
    expect((await post(path, '{"name":" a ","lines":[]}')).body).toEqual({ name: 'a', lines: [] })
    const { status, body } = await post(path, '{"name":1,"lines":[{"count":"x"}]}')
    expect([status, ...body.errors.map(({ name }) => name).toSorted()]).toEqual([400, 'lines[0].count', 'name'])
  })
})

it('gives a schema one value or a list, as it asks, and awaits it', async () => {
  class Search {
    @Route.Get()
    find(
      @Route.Query('tag', { schema: z.array(z.string()) }) tags: unknown,
      @Route.Query('q', { schema: z.coerce.string().refine(async (q) => q !== 'no') }) q: string = '',
    ) {
      return [tags, q]
    }
  }
  const { request } = await serve(ingress(Search))
  expect((await request('/?tag=red&q=x')).body).toEqual([['red'], 'x'])
  expect([(await request('/?tag=a&q=1&q=2')).status, (await request('/?tag=a&q=no')).status]).toEqual([400, 400])
})

it("follows a schema's lists and defaults, and a body field's literal default", async () => {
  class Forms {
    @Route.Post()
    save(
      @Route.Query({ schema: z.object({ tag: z.array(z.string()).nullable() }) }) query: unknown,
      @Route.Query('n', { schema: z.coerce.number().default(5) }) n: unknown,
      @Route.Query('s', { schema: z.string().optional() }) s: unknown,
      @Route.Body('admin') admin = true,
    ) {
      return [query, n, s === undefined, admin]
    }
  }
  const { post } = await serve(ingress(Forms))
  const { body } = await post('/?tag=red', 'admin=false', { 'content-type': 'application/x-www-form-urlencoded' })
  expect(body).toEqual([{ tag: ['red'] }, 5, true, false])
})

it('validates with class-validator, nested members too', async () => {
  class Line {
    @IsInt() count: number
  }
  class Order {
    @IsString() name: string
    @ValidateNested({ each: true }) @Type(() => Line) lines: Line[]
  }
  class Orders {
    @Route.Post()
    save(@Route.Body() order: Order) {
      return [order instanceof Order, order]
    }
  }
  expect((await startError(ingress(Orders))).code).toBe('ROUTE_NO_CONVERTER')
  const { post } = await serve(ingress(Orders).use(classValidator()))
  expect((await post('/', '{"name":"a","lines":[{"count":1}],"admin":true}')).body).toEqual([
    true,
    { name: 'a', lines: [{ count: 1 }] },
  ])
  expect((await post('/', '{"lines":[{"count":1.5}]}')).body.errors).toEqual([
    { in: 'body', name: 'name', message: 'must be a string' },
    { in: 'body', name: 'lines[0].count', message: 'must be an integer number' },
  ])
  expect((await post('/', '[]')).body.detail).toBe('body must be an object')
})
