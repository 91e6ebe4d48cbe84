// Times tsc on a program that calls 500 routes: through a generated client, and through Hono's `hc`.
import { execFileSync } from 'node:child_process'
import { mkdirSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { median } from './http/measure.js'
import { BUILT, install } from './http/processes.js'

install()
const folder = join(BUILT, 'client')
const root = join(import.meta.dirname, '..')
const write = (name, text) => writeFileSync(join(folder, name), text)
const node = (...args) => execFileSync(process.execPath, args, { cwd: folder, stdio: ['ignore', 'inherit', 'inherit'] })
const each = (count, make) => Array.from({ length: count }, (_, index) => make(index)).join('\n')
const routes = (make) => each(50, (group) => each(10, (route) => make(group, route)))
rmSync(folder, { recursive: true, force: true })
mkdirSync(folder, { recursive: true })

// Each route takes a path value and a body of its own type, and answers with another.
write(
  'ours.ts',
  `import ingress, { Route } from '../../../dist/index.js'
${each(50, (group) => `@Route('g${group}') class G${group} {${each(10, (route) => `@Route.Post('r${route}/:id') r${route}(id: string, body: { a${group}_${route}: string }) { return { id, b${route}: body.a${group}_${route} } }`)}}`)}
export default ingress([${each(50, (group) => `G${group},`)}])`,
)
write(
  'use-ours.ts',
  `import { createClient } from './api.js'
const api = createClient()
${routes((group, route) => `;(await api.g${group}.r${route}({ id: '1', body: { a${group}_${route}: '' } })).b${route}.length`)}`,
)
write(
  'use-hono.ts',
  `import { Hono } from 'hono'
import { hc } from 'hono/client'
import { validator } from 'hono/validator'
${each(50, (group) => `const g${group} = new Hono()${each(10, (route) => `.post('/r${route}/:id', validator('json', (value) => value as { a${group}_${route}: string }), (c) => c.json({ id: c.req.param('id'), b${route}: c.req.valid('json').a${group}_${route} }))`)}`)}
const app = new Hono()${each(50, (group) => `.route('/g${group}', g${group})`)}
const api = hc<typeof app>('')
${routes((group, route) => `;(await (await api.g${group}.r${route}[':id'].$post({ param: { id: '1' }, json: { a${group}_${route}: '' } })).json()).b${route}.length`)}`,
)
write('tsconfig.json', JSON.stringify({ compilerOptions: { experimentalDecorators: false }, files: ['ours.ts'] }))
node(join(root, 'dist/bin.js'), 'client', 'ours.ts', '--out', 'api.ts')

const compilerOptions = {
  strict: true,
  noEmit: true,
  skipLibCheck: true,
  types: [],
  lib: ['es2022', 'dom'],
  module: 'nodenext',
}
const times = { ours: [], hono: [] }
for (let round = 0; round < 3; round++) {
  for (const name of Object.keys(times)) {
    write(`${name}.json`, JSON.stringify({ compilerOptions, files: [`use-${name}.ts`] }))
    const began = performance.now()
    node(join(root, 'node_modules/typescript/bin/tsc'), '-p', `${name}.json`)
    times[name].push(performance.now() - began)
  }
}
const [ours, hono] = Object.values(times).map(median)
console.log(
  `The generated client: ${ours.toFixed(0)} ms. Hono's hc: ${hono.toFixed(0)} ms, ${(hono / ours).toFixed(1)} times as long.`,
)
