// @module-tag slow
import { readFileSync, symlinkSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { Validator } from '@seriousme/openapi-schema-validator'
import Ajv from 'ajv/dist/2020.js'
import addFormats from 'ajv-formats'
import openapiTypes, { astToString } from 'openapi-typescript'
import { afterAll, beforeAll, describe, expect, it } from 'vitest'
import { parse } from 'yaml'
import { createApp } from '../examples/realworld/app.ts'
import { Database } from '../examples/realworld/database/database.ts'
import { openBrowser } from './support/browser.ts'
import { sh, writeFiles } from './support/install.ts'
import { startPostgres } from './support/postgres.ts'
import { lacks } from './support/programs.ts'
import { scratch } from './support/serve.ts'

// The specification is gothinkster/realworld's openapi.yml.
const spec = process.env.REALWORLD_SPEC && parse(readFileSync(process.env.REALWORLD_SPEC, 'utf8'))
if (!spec)
  process.stderr.write(
    'Left out the checks against the RealWorld specification: set REALWORLD_SPEC to its openapi.yml\n',
  )
const ajv = addFormats(new Ajv({ strict: false }))
if (spec) ajv.addSchema(spec, 'spec')

const operations = Object.entries(spec?.paths ?? {}).flatMap(([path, methods]) =>
  Object.entries(methods).map(([method, operation]) => ({
    ...operation,
    method,
    pattern: new RegExp(`^${path.replace(/\{\w+\}/g, '[^/]+')}(\\?|$)`),
  })),
)

/** Checks an answer against the specification's schema for it, and gives the operation's id. */
function checkAgainstSpec(method, path, status, body) {
  const operation = operations.find(
    (candidate) => candidate.method === method.toLowerCase() && candidate.pattern.test(path),
  )
  const reference = operation.responses[status]?.$ref
  if (!reference) expect([401, 403, 404]).toContain(status)
  else if (spec.components.responses[reference.split('/').at(-1)].content['application/json']) {
    expect(ajv.validate(`spec${reference}/content/application~1json/schema`, body), ajv.errorsText()).toBe(true)
  }
  return operation.operationId
}

for (const engine of ['PGlite', 'PostgreSQL']) {
  describe.skipIf(engine === 'PostgreSQL' && lacks('RealWorld on PostgreSQL', 'postgres'))(
    `RealWorld on ${engine}`,
    () => {
      const succeeded = new Set()
      let app, postgres
      let users = 0

      beforeAll(async () => {
        postgres = engine === 'PostgreSQL' ? await startPostgres() : undefined
        app = await createApp({ databaseUrl: postgres?.url, secret: 'a secret for tests' }).listen(0, '127.0.0.1')
      }, 120_000)
      afterAll(async () => {
        await app?.close()
        await postgres?.stop()
      })

      const as = (token?) => async (line, sent?) => {
        const [method, path] = line.split(' ')
        const headers = { 'content-type': 'application/json', ...(token && { authorization: `Token ${token}` }) }
        const response = await fetch(`${app.url}/api${path}`, { method, headers, body: JSON.stringify(sent) })
        const body = response.status === 204 ? {} : await response.json()
        const operation = spec && checkAgainstSpec(method, path, response.status, body)
        if (response.ok) succeeded.add(operation)
        return { status: response.status, ...body }
      }
      const guest = as()
      async function signUp() {
        const username = `user${++users}`
        const { user } = await guest('POST /users', {
          user: { username, email: `${username}@example.com`, password: 'right' },
        })
        return Object.assign(as(user.token), user)
      }
      async function write(author, title = 'Größe matters', tagList = []) {
        const { article } = await author('POST /articles', { article: { title, description: 'd', body: 'b', tagList } })
        return `/articles/${article.slug}`
      }

      it('registers, logs in and updates a user, and stores no password', async () => {
        const me = await signUp()
        const logIn = (password) => guest('POST /users/login', { user: { email: me.email.toUpperCase(), password } })
        expect([(await logIn('right')).status, (await logIn('wrong')).status]).toEqual([200, 401])
        expect((await me('PUT /user', { user: { bio: "it's me", password: 'newer' } })).user.bio).toBe("it's me")
        expect((await me('GET /user')).user).toMatchObject({ username: me.username, bio: "it's me" })
        expect([(await logIn('right')).status, (await logIn('newer')).status]).toEqual([401, 200])
        const rows = await app.container.get(Database).selectFrom('users').select('password').execute()
        expect(rows).toEqual([{ password: expect.stringMatching(/^[\da-f]{32}:[\da-f]{64}$/) }])
      })

      it('answers bad input with 422, and lets one of two racing registrations win', async () => {
        const user = { username: 'twin', email: 'twin@example.com', password: 'x' }
        const racing = await Promise.all([guest('POST /users', { user }), guest('POST /users', { user })])
        expect(racing.map(({ status }) => status).toSorted()).toEqual([201, 422])
        const me = await signUp()
        const answers = [
          await me('PUT /user', { user: { username: 'twin' } }),
          await me('PUT /user', { user: {} }),
          await guest('POST /users', { user: { ...user, email: 'nonsense' } }),
          await guest('GET /articles?limit=0'),
          await guest('GET /profiles/%00'),
          await me(`DELETE ${await write(me)}/comments/99999999999`),
        ]
        expect(answers.map(({ status }) => status)).toEqual(Array(6).fill(422))
        expect(answers[0].errors.body).toEqual(['username has already been taken'])
      })

      it('follows and unfollows, and feeds the articles of those followed', async () => {
        const [reader, author] = [await signUp(), await signUp()]
        const profile = `/profiles/${author.username}`
        await write(author)
        await reader(`POST ${profile}/follow`)
        expect((await reader(`POST ${profile}/follow`)).profile.following).toBe(true)
        expect([
          (await reader(`GET ${profile}`)).profile.following,
          (await guest(`GET ${profile}`)).profile.following,
        ]).toEqual([true, false])
        expect(await reader('GET /articles/feed')).toMatchObject({
          articlesCount: 1,
          articles: [{ author: { following: true } }],
        })
        await reader(`DELETE ${profile}/follow`)
        expect((await reader('GET /articles/feed')).articles).toEqual([])
        expect((await guest('GET /profiles/nobody')).status).toBe(404)
      })

      it('writes, finds, favours and deletes articles', async () => {
        const [author, fan] = [await signUp(), await signUp()]
        const first = await write(author, 'Same', ['b', 'a"{,}', 'b'])
        await write(author, 'Same')
        expect((await author(`PUT ${first}`, { article: { body: 'new' } })).article).toMatchObject({
          title: 'Same',
          body: 'new',
          tagList: ['a"{,}', 'b'],
        })
        expect((await fan(`POST ${first}/favorite`)).article).toMatchObject({ favorited: true, favoritesCount: 1 })
        expect((await guest(`GET ${first}`)).article).toMatchObject({ favorited: false, favoritesCount: 1 })
        for (const query of ['tag=b', `favorited=${fan.username}`, `author=${author.username}&limit=1&offset=1`]) {
          expect((await guest(`GET /articles?${query}`)).articles.map(({ slug }) => `/articles/${slug}`)).toEqual([
            first,
          ])
        }
        expect((await guest(`GET /articles?author=${author.username}&limit=1`)).articlesCount).toBe(2)
        expect((await guest('GET /tags')).tags).toEqual(['a"{,}', 'b'])
        expect((await fan(`DELETE ${first}/favorite`)).article.favoritesCount).toBe(0)
        expect([(await author(`DELETE ${first}`)).status, (await guest(`GET ${first}`)).status]).toEqual([204, 404])
      })

      it("lets no user change another's article or comment", async () => {
        const [author, other] = [await signUp(), await signUp()]
        const [article, others] = [await write(author), await write(other)]
        const { comment } = await author(`POST ${article}/comments`, { comment: { body: 'mine' } })
        for (const [caller, status] of [
          [other, 403],
          [guest, 401],
          [as('forged'), 401],
        ]) {
          for (const line of [`PUT ${article}`, `DELETE ${article}`, `DELETE ${article}/comments/${comment.id}`]) {
            expect((await caller(line, { article: { body: 'theirs' } })).status, line).toBe(status)
          }
        }
        expect((await other(`DELETE ${others}/comments/${comment.id}`)).status).toBe(404)
        expect([
          (await guest(`GET ${article}`)).article.body,
          (await guest(`GET ${article}/comments`)).comments,
        ]).toEqual(['b', [comment]])
        expect((await author(`DELETE ${article}/comments/${comment.id}`)).status).toBe(204)
        expect((await guest(`GET ${article}/comments`)).comments).toEqual([])
      })

      it('tells the client when the commit fails, and keeps nothing', async () => {
        const author = await signUp()
        const { sql } = await import('kysely')
        await sql`alter table articles add exclude (title with =) where (title = 'Once') deferrable initially deferred`.execute(
          app.container.get(Database),
        )
        await write(author, 'Once')
        const headers = { authorization: `Token ${author.token}`, 'content-type': 'application/json' }
        const body = JSON.stringify({ article: { title: 'Once', description: '', body: '' } })
        expect((await fetch(`${app.url}/api/articles`, { method: 'POST', headers, body })).status).toBe(500)
        expect((await guest(`GET /articles?author=${author.username}`)).articlesCount).toBe(1)
      })

      it.skipIf(!spec)('has answered every operation in the specification', () => {
        expect([...succeeded].toSorted()).toEqual(operations.map(({ operationId }) => operationId).toSorted())
      })

      if (engine !== 'PGlite') return

      it('describes itself in a valid document, from which a typed client is made', { timeout: 120_000 }, async () => {
        const document = await (await fetch(`${app.url}/openapi.json`)).json()
        expect(await new Validator().validate(structuredClone(document))).toEqual({ valid: true })

        const all = Object.values(document.paths).flatMap(Object.entries)
        const schemaIn = (part) => part?.content?.['application/json'].schema
        const isDescribed = ([, { responses, requestBody }]) =>
          (responses[204] || schemaIn(responses[200] ?? responses[201])?.properties || schemaIn(responses[200]).$ref) &&
          (!requestBody || schemaIn(requestBody).properties)
        expect([all.length, all.filter(isDescribed).length, all.filter(([, one]) => one.requestBody).length]).toEqual([
          19, 19, 6,
        ])

        const folder = await scratch()
        symlinkSync(resolve('node_modules'), join(folder, 'node_modules'))
        await writeFiles(folder, {
          'api.mts': astToString(await openapiTypes(document)),
          'client.mts': `import createClient from 'openapi-fetch'
          import type { paths } from './api.mjs'
          const client = createClient<paths>({ baseUrl: '${app.url}' })
          await client.POST('/api/users', { body: { user: { username: 'typed', email: 'typed@example.com', password: 'x' } } })
          const { data } = await client.GET('/api/profiles/{username}', { params: { path: { username: 'typed' } } })
          const name: string | undefined = data?.profile.username
          console.log(name)
          // @ts-expect-error
          void (() => client.GET('/api/articles', { params: { query: { limit: 'ten' } } }))`,
        })
        await sh('npx tsc --strict --module nodenext --skipLibCheck client.mts', folder)
        expect(await sh('node client.mjs', folder)).toBe('typed\n')
      })

      it.skipIf(lacks('the docs page', 'chromium'))(
        'has a docs page that works offline, and sends a real call',
        { timeout: 120_000 },
        async () => {
          const page = await (await openBrowser()).newPage()
          const outside = []
          await page.route(
            (url) => url.origin !== app.url,
            (route) => {
              outside.push(route.request().url())
              return route.abort()
            },
          )
          await page.goto(`${app.url}/docs`)
          await page.click('[data-path="/api/tags"]')
          await page.getByRole('button', { name: 'Try it out' }).click()
          const [response] = await Promise.all([
            page.waitForResponse('**/api/tags'),
            page.getByRole('button', { name: 'Execute' }).click(),
          ])
          expect(await page.innerText('.live-responses-table')).toContain('"tags"')
          if (process.env.SCREENSHOTS)
            await page.screenshot({ path: join(process.env.SCREENSHOTS, 'docs.png'), fullPage: true })
          expect([response.status(), outside]).toEqual([200, []])
        },
      )
    },
  )
}
