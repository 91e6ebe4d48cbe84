// @module-tag slow
import { once } from 'node:events'
import { readFile } from 'node:fs/promises'
import { expect, it, onTestFinished } from 'vitest'
import { HEAVY_BODIES } from './programs/heavy-bodies/inputs.js'
import { launch } from './support/programs.ts'
import { project } from './support/project.ts'

it('answers the costliest bodies for its declared types under a heap of 256 MB', { timeout: 240_000 }, async () => {
  const cwd = await project({
    'package.json': { type: 'module' },
    'app.ts': await readFile('test/programs/heavy-bodies/app.ts', 'utf8'),
  })
  const args = ['--max-old-space-size=256', '--import', 'ingress/register', 'app.ts']
  const app = launch(process.execPath, args, { cwd, stdio: ['ignore', 'pipe', 'pipe', 'ipc'] })
  onTestFinished(() => void app.child.kill('SIGKILL'))
  const [port] = await Promise.race([once(app.child, 'message'), app.exit.then(() => expect.fail(app.output))])

  for (const { name, path, make, status } of HEAVY_BODIES) {
    const response = await fetch(`http://127.0.0.1:${port}${path}`, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify(make()),
    })
    const { length } = await response.text()
    expect([name, response.status, length < 1_000_000]).toEqual([name, status, true])
  }
  await app.until(/The answer has a cycle at parent,/)
  expect(app.child.exitCode).toBe(null)
})
