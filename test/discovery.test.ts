import { expect, it } from 'vitest'
import { sh } from './support/install.ts'
import { project } from './support/project.ts'

it('discovers classes that have a lifetime, and logs access with the default logger', { timeout: 60_000 }, async () => {
  const folder = await project({
    'package.json': { type: 'module' },
    'tsconfig.json': { compilerOptions: { experimentalDecorators: false } },
    'parts/all.ts': `import { Injectable, Route } from 'ingress'
      @Injectable({ lifetime: 'singleton' }) export class Count { n = 0 }
      @Injectable({ lifetime: 'service' }) export class Visit { n: number; constructor(count: Count) { this.n = ++count.n } }
      export class Home { @Route.Get() show(visit: Visit) { return visit.n } }`,
    'main.ts': `import ingress, { discover } from 'ingress'; import { accessLog } from 'ingress/access-log'
      const app = ingress({ strict: true }).use(accessLog()).use(await discover('parts'))
      for (const _ of [1, 2]) console.log(await (await app.fetch(new Request('http://localhost/'))).text())`,
  })
  expect(await sh('node --import ingress/register main.ts 2>&1', folder)).toMatch(
    /"level":"info".*"status":200.*\n1\n.*\n2\n/,
  )
})
