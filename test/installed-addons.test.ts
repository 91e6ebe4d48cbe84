// @module-tag slow
import { expect, it } from 'vitest'
import { pack, sh, writeFiles } from './support/install.ts'
import { scratch } from './support/serve.ts'

const APP = `
import ingress, { HttpError, Route, type Context, type Ingress, type Int } from 'ingress'
import { accessLog } from 'ingress/access-log'
import { Authenticate, authentication, bearer, Public, signToken } from 'ingress/auth'
import { Config, config, readConfig } from 'ingress/config'
import { debugPanel } from 'ingress/debug'
import { etag } from 'ingress/etag'
import { jobs, Schedule } from 'ingress/jobs'
import { Doc, openapiDocument } from 'ingress/openapi'
import { telemetry } from 'ingress/telemetry'
import { timeout } from 'ingress/timeout'

// A program of the first release may have declared these.
declare module 'ingress' {
  interface Context { request?: { mine: true }; accepts?: string[] }
}

@Config('SHOP_') class Settings { limit: Int = 100; secret!: string }

let tick: () => void
const ticked = new Promise<void>((resolve) => (tick = resolve))

class Shop {
  constructor(private settings: Settings) {}
  @Route.Post('login') @Public() login() { return signToken({ sub: 'ann' }, { secret: this.settings.secret }) }
  @Route.Get('total') @Route.Produces('text/x-total') total(context: Context) { context.request = { mine: true }; return { total: this.settings.limit } }
  @Route.Get('slow') slow() { return new Promise<void>(() => {}) }
  @Route.All('pay') @Doc({ responses: { 402: 'Too low' } }) pay() { throw new HttpError(402, 'Too low', { extensions: { balance: 3 } }) }
  @Schedule('* * * * * *') run() { tick() }
}

const app = ingress({ controllers: [Shop], strict: true, shutdown: { timeout: 1 } })
  .use({ start(_app: Ingress) {} }).use(config(Settings)).use(jobs()).use(telemetry()).use(accessLog()).use(debugPanel({ token: 't' })).use(etag()).use(timeout(500))
  .use({ bodyFormats: [{ type: 'text/x-total', write: ({ total }) => 'total ' + total }] })
  .use(authentication(bearer({ secret: readConfig(Settings).secret }))).use(Authenticate())
const { url } = await app.listen(0, '127.0.0.1')
const authorization = 'Bearer ' + (await (await fetch(url + '/login', { method: 'POST' })).text())
const get = (path: string, more = {}) => fetch(url + path, { headers: { authorization, ...more } })
const total = await get('/total')
const statuses = [await fetch(url + '/total'), await get('/total', { 'if-none-match': total.headers.get('etag') }), await get('/slow'), await get('/_debug?token=t')].map(({ status }) => status)
await ticked
console.log(JSON.stringify([await total.text(), statuses, await (await get('/pay')).json(), openapiDocument(app).paths['/pay'].put.responses[402].description]))
await app.close()`

it('builds and runs a service with every addon for production, from the tarball', { timeout: 300_000 }, async () => {
  const folder = await scratch()
  await writeFiles(folder, {
    'package.json': { type: 'module' },
    'tsconfig.json': {
      compilerOptions: {
        strict: true,
        experimentalDecorators: false,
        module: 'nodenext',
        target: 'es2022',
        types: ['node'],
        skipLibCheck: true,
      },
      files: ['app.ts'],
    },
    '.env': `SHOP_LIMIT=7\nSHOP_SECRET=${'s'.repeat(32)}\n`,
    'app.ts': APP,
  })
  await sh(`npm install --prefer-offline --no-audit "${await pack(folder)}" jose croner @opentelemetry/api`, folder)
  await sh('npx ingress build', folder)
  expect(JSON.parse(await sh('node dist/app.js', folder))).toEqual([
    'total 7',
    [401, 304, 503, 200],
    expect.objectContaining({ balance: 3 }),
    'Too low',
  ])
})
