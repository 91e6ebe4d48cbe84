// @module-tag slow
import { resolve } from 'node:path'
import { describe, expect, it } from 'vitest'
import { writeFiles } from '../../../test/support/install.ts'
import { freePort, serving } from '../../../test/support/programs.ts'
import { project } from '../../../test/support/project.ts'

const BIN = resolve('dist/bin.js')

describe('ingress dev, when nothing catches an error', { timeout: 60_000 }, () => {
  const APP = `import ingress, { endpoint } from 'ingress'
export default ingress({ endpoints: [
  endpoint.get('reject', () => void Promise.reject(new Error('Forgotten'))),
  endpoint.get('throw', () => void setImmediate(() => { throw new Error('Thrown') })),
  endpoint.get('pid', () => process.pid),
] }).use({ stop: () => console.log('stopped') })
`
  async function dev(code) {
    const [cwd, port] = [await project({ 'app.ts': code, 'package.json': { type: 'module' } }), await freePort()]
    const program = serving(`node "${BIN}" dev app.ts`, cwd, { PORT: port })
    return Object.assign(program, {
      cwd,
      get: async (path) => (await fetch(`http://127.0.0.1:${port}/${path}`)).text(),
    })
  }

  it('shows it with its line, and comes back every time', async () => {
    const server = await dev(APP)
    const pids = new Set()
    await server.until(/Serving at/)
    for (const path of ['reject', 'reject', 'reject', 'throw']) {
      await server.get(path)
      const shown =
        path === 'reject'
          ? /Unhandled rejection.*\nForgotten\n.*app\.ts:3/
          : /Uncaught exception.*\nThrown\n.*app\.ts:4/
      await server.until(shown)
      await server.until(/stopped[^]*Serving at/)
      pids.add(await server.get('pid'))
    }
    expect(pids.size).toBe(4)
  })

  it('waits for a change if every start ends that way', async () => {
    const server = await dev(`${APP}Promise.reject('At once')`)
    await server.until(/Waiting for a change/)
    expect(server.output.match(/Restarting/g)).toHaveLength(2)
    await writeFiles(server.cwd, { 'app.ts': APP })
    await server.until(/Serving at/)
    expect(await server.get('pid')).toMatch(/^\d+$/)
  })

  it('leaves it to an app that listens for it', async () => {
    const server = await dev(`${APP}process.on('unhandledRejection', () => console.log('Handled'))`)
    await server.until(/Serving at/)
    const pid = await server.get('pid')
    await server.get('reject')
    await server.until(/Handled/)
    expect(await server.get('pid')).toBe(pid)
  })
})
