import { Validator } from '@seriousme/openapi-schema-validator'
import { type } from 'arktype'
import ingress, { endpoint, Int, oneOf, optional, Route, UploadedFile } from 'ingress'
import { Authenticate, authentication, Authorize, basic, bearer } from 'ingress/auth'
import { Doc, openapi, openapiDocument } from 'ingress/openapi'
import { expect, it } from 'vitest'
import { z } from 'zod'
import { serve } from '../../../test/support/serve.ts'

const Tree = z.object({
  name: z.string(),
  get children() {
    return z.array(Tree)
  },
})

@Route('books')
@Authenticate({ optional: true })
class Books {
  @Route.Get(':id(^(\\d)+)/:part?')
  @Doc({ summary: 'One book', response: [Tree] })
  show(
    @Route.Path('id') _id: Int,
    @Route.Query('order', { type: oneOf('asc', 'desc'), description: 'Which way' }) _order: string = 'asc',
    @Route.Query('ids', { type: [Int], separator: ',' }) _ids: number[],
  ) {}

  @Route.Post()
  @Route.Status(201)
  @Authorize('admin')
  upload(@Route.File('cover') _cover: UploadedFile, @Route.Body('year') _year: Int = 2000): string {}

  @Route.Get('secret')
  @Doc({ hidden: true })
  secret() {}
}

const build = () =>
  ingress({
    endpoints: [
      endpoint.put(
        'trees/*',
        { name: 'plant', body: Tree, query: type({ q: 'string', 'n?': 'string' }), response: Tree },
        () => {},
      ),
      endpoint.post('raw', { body: Buffer, headers: { size: optional(Int, 5) }, status: 204 }, () => {}),
    ],
  })
    .use('/v1', ingress(Books).use(authentication(bearer({ secret: 's' }), basic({ verify: () => false }))))
    .use(openapi({ title: '<Shop>', version: '1' }))

it('describes what the routes declare, in a valid document', async () => {
  const document = openapiDocument(build())
  const validator = new Validator()
  expect(await validator.validate(structuredClone(document))).toEqual({ valid: true })
  validator.resolveRefs()

  const { paths, components } = document
  expect(Object.keys(paths).toSorted()).toEqual([
    '/raw',
    '/trees/{wildcard}',
    '/v1/books',
    '/v1/books/{id}',
    '/v1/books/{id}/{part}',
  ])
  expect(paths['/v1/books/{id}'].get).toMatchObject({
    summary: 'One book',
    tags: ['Books'],
    security: [{}, { bearer: [] }, { basic: [] }],
    parameters: [
      { name: 'id', in: 'path', required: true, schema: { type: 'integer' } },
      { name: 'order', required: false, description: 'Which way', schema: { enum: ['asc', 'desc'], default: 'asc' } },
      { name: 'ids', required: true, explode: false, schema: { type: 'array', items: { type: 'integer' } } },
    ],
  })
  expect(paths['/v1/books'].post).toMatchObject({
    security: [{ bearer: [] }, { basic: [] }],
    requestBody: {
      content: {
        'multipart/form-data': {
          schema: { required: ['cover'], properties: { cover: { format: 'binary' }, year: { default: 2000 } } },
        },
      },
    },
    responses: { 201: { content: { 'text/plain': {} } }, 400: {}, 401: {}, 403: {} },
  })
  expect(paths['/raw'].post).toMatchObject({
    parameters: [{ in: 'header', schema: { default: 5 } }],
    requestBody: { content: { 'application/octet-stream': {} } },
  })

  const plant = paths['/trees/{wildcard}'].put
  expect(plant.parameters.map(({ name, required }) => `${name} ${required}`).toSorted()).toEqual([
    'n false',
    'q true',
    'wildcard true',
  ])
  const { $ref } = plant.requestBody.content['application/json'].schema
  expect(components.schemas[$ref.split('/').at(-1)].properties.children.items).toEqual({ $ref })
})

it('serves the document and the page, with the title as text', async () => {
  const { request } = await serve(build())
  expect((await request('/openapi.json')).body).toEqual(openapiDocument(build()))
  expect((await request('/docs/')).text).toContain('<title>&lt;Shop&gt;</title>')
  expect([(await request('/docs/swagger-ui.css')).status, (await request('/docs/package.json')).status]).toEqual([
    200, 404,
  ])
})

it('describes other statuses, and the whole of info', () => {
  class Books {
    @Route.Get() @Doc({ responses: { 404: 'No such book', 202: z.object({ job: z.string() }) } }) show() {}
  }
  const info = {
    title: 'A',
    version: '1',
    license: { name: 'MIT' },
    contact: { name: 'Support' },
    termsOfService: '/terms',
    summary: 'B',
  }
  const document = openapiDocument(ingress(Books), info)
  expect(document).toMatchObject({ info })
  expect(document.paths['/'].get.responses).toMatchObject({
    404: { description: 'No such book', content: { 'application/problem+json': {} } },
    202: { content: { 'application/json': { schema: { required: ['job'] } } } },
  })
})
