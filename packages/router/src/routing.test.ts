import ingress, { Context, createAnnotationFactory, HttpError, Route, Use } from 'ingress'
import { openapiDocument } from 'ingress/openapi'
import library from 'reflect-annotations/lib/annotations.js'
import { describe, expect, it } from 'vitest'
import { ENGINES, serveOn } from '../../../test/support/engines.ts'
import { serve, startError } from '../../../test/support/serve.ts'

const listing = (app) => app.routes.map(({ method, path }) => `${method} ${path}`)

describe('paths', () => {
  @Route('books')
  class Books {
    @Route.Get(':id')
    show(@Route.Path('id') id: string) {
      return `show ${id}`
    }
    @Route.Get('new')
    form() {
      return 'form'
    }
    @Route.Get(':id(^\\d+)/pages/:page?')
    page(@Route.Path('page') page: number) {
      return `page ${page}`
    }
    @Route.Get('$files/*')
    file({ params }) {
      return params['*']
    }
  }

  it.each([
    ['/books/new', 200, 'form'],
    ['/books/new/', 200, 'form'],
    ['/books/a%20b%2Fc', 200, 'show a b/c'],
    [`/books/${'x'.repeat(150)}`, 200, `show ${'x'.repeat(150)}`],
    ['/books/1/pages/2', 200, 'page 2'],
    ['/books/1/pages', 200, 'page undefined'],
    ['/books/x/pages', 404, 'Not Found'],
    ['/files/a/b.txt', 200, 'a/b.txt'],
    ['/books/%E0%A4%A', 400, 'percent-encoding'],
    ['/nothing/%zz', 400, 'percent-encoding'],
  ])('answers %s with %i', async (path, status, text) => {
    expect(await (await serve(ingress(Books))).request(path)).toMatchObject({
      status,
      text: expect.stringContaining(text),
    })
  })

  it('follows GET for HEAD, and answers other methods with Allow', async () => {
    const { request } = await serve(ingress(Books))
    expect(await request('/books/new', { method: 'HEAD' })).toMatchObject({
      status: 200,
      text: '',
      headers: { 'content-length': '4' },
    })
    expect(await request('/books/new', { method: 'PUT' })).toMatchObject({
      status: 405,
      headers: { allow: 'GET, HEAD, OPTIONS' },
    })
    expect(await request('/books/new', { method: 'OPTIONS' })).toMatchObject({
      status: 204,
      headers: { allow: 'GET, HEAD, OPTIONS' },
    })
  })

  it.each([
    ['', '/shop/', '/cart', '/shop/cart'],
    ['', 'shop', '', '/shop'],
    ['/api/', '//shop', 'cart/', '/api/shop/cart'],
    ['api', 'shop', '$cart', '/api/cart'],
    ['api', 'shop', '~/cart', '/cart'],
    ['', '', '', '/'],
  ])('joins base %j, prefix %j and path %j', async (baseUrl, prefix, path, joined) => {
    const app = ingress({ router: { baseUrl } })
    @app.Controller(prefix)
    class _Shop {
      @Route.Get(path)
      show() {}
    }
    const { request } = await serve(app)
    expect(listing(app)).toEqual([`GET ${joined}`])
    expect([(await request(joined)).status, (await request(joined.replace(/\/?$/, '/'))).status]).toEqual([204, 204])
  })

  it('takes methods as strings or helpers, and sets a status', async () => {
    class Many {
      @Route('/x', Route.Post, 'Put')
      @Route.Status(201)
      write() {}
      @Route.Delete
      bare() {}
    }
    const { app, request } = await serve(ingress(Many))
    expect(listing(app)).toEqual(['POST /x', 'PUT /x', 'DELETE /'])
    expect((await request('/x', { method: 'PUT' })).status).toBe(201)
  })
})

it('reports duplicates, unknown parameters and bad patterns together', async () => {
  class First {
    @Route.Get('a/:id')
    one(@Route.Path('key') _key: string) {}
    @Route('GET', '/b')
    swapped() {}
  }
  class Second {
    @Route.Get('a/:other')
    two() {}
    @Route.Get('*/x')
    star() {}
  }
  const error = await startError(ingress([First, Second]))
  expect(error.problems.map(({ code }) => code)).toEqual([
    'ROUTE_UNKNOWN_PARAM',
    'ROUTE_INVALID',
    'ROUTE_DUPLICATE',
    'ROUTE_INVALID',
  ])
  expect(error.problems[2].message).toBe('First.one (/a/:id) and Second.two would answer the same requests.')
})

const mark = (label) => (context, next) => {
  context.res.appendHeader('x-way', label)
  return next()
}

class MarkAnnotation {
  constructor(readonly label) {}
  middleware(context, next) {
    return mark(this.label)(context, next)
  }
}
const Mark = createAnnotationFactory(MarkAnnotation)

it('gives a class the prefix that each app registered, in place of an inherited one', () => {
  @Route('base')
  class Base {
    @Route.Get('x')
    show() {}
  }
  class Sub extends Base {}
  const [a, b] = [ingress(), ingress()]
  for (const [app, prefix] of [
    [a, 'v1'],
    [a, 'v2'],
    [b, 'v3'],
  ])
    app.Controller(prefix)(Sub)
  expect([listing(a), listing(b)]).toEqual([['GET /v1/x', 'GET /v2/x'], ['GET /v3/x']])
})

it('refuses a route on a field, and middleware on a parameter', async () => {
  expect(() => Route.Get('x')(class {}.prototype, 'field')).toThrow('cannot be a route')
  class Open {
    @Route.Get()
    show(@Use(() => {}) _context) {}
  }
  expect((await startError(ingress(Open))).message).toContain('Move it to the method')
})

describe('inheritance', () => {
  it('serves a base route under each subclass, and lets nothing flow back or across', async () => {
    @Route('animals')
    @Mark('base')
    class Animals {
      @Route.Get(':id')
      @Mark('show')
      show(@Route.Path('id') id: number) {
        return [this.constructor.name, id]
      }
    }
    @Route('cats')
    @Mark('cats')
    class Cats extends Animals {
      @Mark('purr')
      show(id) {
        return ['override', id]
      }
    }
    @Route('dogs')
    class Dogs extends Animals {}

    const { request } = await serve(ingress([Animals, Cats, Dogs]))
    expect(await request('/cats/1')).toMatchObject({
      body: ['override', 1],
      headers: { 'x-way': 'base, cats, show, purr' },
    })
    expect(await request('/dogs/2')).toMatchObject({ body: ['Dogs', 2], headers: { 'x-way': 'base, show' } })
    expect(await request('/animals/3')).toMatchObject({ body: ['Animals', 3], headers: { 'x-way': 'base, show' } })
  })
})

describe('annotation middleware', () => {
  it('runs every form, class before method and top to bottom', async () => {
    const Getter = createAnnotationFactory(
      class {
        get middleware() {
          return mark('getter')
        }
      },
    )
    const Factory = createAnnotationFactory(
      class {
        middleware() {
          return mark('factory')
        }
      },
    )
    const Theirs = library.createAnnotationFactory(MarkAnnotation)
    class Provided {
      middleware = mark('provided')
    }
    @Mark('class 1')
    @Use(mark('class 2'))
    class Way {
      @Getter()
      @Theirs('library')
      @Route.Get()
      @Factory()
      @Use(Provided, Mark('nested'))
      show() {}
    }
    const { request } = await serve(ingress({ controllers: [Way], services: [Provided] }).use(mark('app')))
    expect((await request('/')).headers['x-way']).toBe(
      'app, class 1, class 2, getter, library, factory, provided, nested',
    )
    expect((await startError(ingress(Way))).problems).toMatchObject([
      { code: 'DI_MISSING_PROVIDER', subject: 'Way.show -> Provided' },
    ])
  })

  it('lets a guard refuse before the body is read, and builds no controller for a bad parameter', async () => {
    let built = 0
    class Guarded {
      constructor() {
        built++
      }
      @Route.Post()
      @Use((context, next) => (context.query.key ? next() : Promise.reject(new HttpError(403))))
      save(@Route.Body('n') _n: number) {}
    }
    const { post } = await serve(ingress(Guarded))
    expect([(await post('/', '{broken')).status, (await post('/?key=1', '{"n":"x"}')).status, built]).toEqual([
      403, 400, 0,
    ])
  })

  it('refuses an annotation that lacks its parentheses', async () => {
    expect(() => {
      class _Open {
        @Mark
        show() {}
      }
    }).toThrow('needs parentheses')
    @Mark
    class Bare {}
    expect((await startError(ingress(Bare))).message).toContain('lack its parentheses')
  })
})

it('routes by naming convention through the hooks, with controllers from elsewhere', async () => {
  class Users {
    constructor(readonly name) {}
    getList({ method }: Context) {
      return `${method} by ${this.name}`
    }
    helper() {}
  }
  const asked = []
  const router = {
    baseUrl: '/api',
    isRoutable: ({ name }) => {
      asked.push(name)
      return name.startsWith('get')
    },
    getMethods: ({ name }) => [/^[a-z]+/.exec(name)[0]],
    getPath: (baseUrl, { controller, name }) => `${baseUrl}/${controller.name}/${name.slice(3)}`.toLowerCase(),
    resolveController: (_context, Type) => new Type('hand'),
  }
  const { request } = await serve(ingress({ controllers: [Users], router }))
  expect((await request('/api/users/list')).text).toBe('GET by hand')
  expect(asked).toEqual(['getList', 'helper'])
})

describe.each(['HTTP/1.1', 'app.fetch'])('on %s', (name) => {
  const on = (options, ...uses) => serveOn(ENGINES[name], options, ...uses)

  it('gives Route.All the methods that have no route of their own', async () => {
    class Any {
      @Route.All('a') any({ method }) {
        return method
      }
      @Route.Get('a') own() {
        return 'own'
      }
    }
    const { ask, app } = await on({ controllers: [Any] })
    expect(
      await Promise.all(['GET', 'PUT', 'PROPFIND'].map(async (method) => (await ask('/a', { method })).body)),
    ).toEqual(['own', 'PUT', 'PROPFIND'])
    expect(openapiDocument(app).paths['/a']).toMatchObject({ get: { operationId: 'Any_own' }, put: {} })
  })
})
