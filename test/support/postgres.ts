import { execFileSync } from 'node:child_process'
import { chownSync, mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { freePort, launch, which } from './programs.ts'

export async function startPostgres() {
  const cwd = mkdtempSync(join(tmpdir(), 'ingress-postgres-'))
  const options = { cwd }
  // PostgreSQL refuses to run as root.
  if (process.getuid() === 0) {
    ;[options.uid, options.gid] = ['-u', '-g'].map((flag) => Number(execFileSync('id', [flag, 'postgres'])))
    chownSync(cwd, options.uid, options.gid)
  }
  execFileSync(
    which('initdb'),
    ['-D', 'data', '-U', 'test', '-A', 'trust', '-E', 'UTF8', '--locale=C', '--no-sync'],
    options,
  )
  const port = await freePort()
  const server = launch(which('postgres'), ['-D', 'data', '-h', '127.0.0.1', '-p', `${port}`, '-k', cwd, '-F'], options)
  await server.until(/ready to accept connections/)
  return {
    url: `postgres://test@127.0.0.1:${port}/postgres`,
    stop: () => server.stop('SIGINT').then(() => rmSync(cwd, { recursive: true })),
  }
}
