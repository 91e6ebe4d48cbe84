// Times `npx git+URL new`, for this clone's last commit and for release 0.1.0, in turns and each with an empty npm cache.
import { execFileSync } from 'node:child_process'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { median } from './http/measure.js'

const repository = dirname(import.meta.dirname)
const commitOf = (name) => execFileSync('git', ['rev-parse', name], { cwd: repository, encoding: 'utf8' }).trim()

function secondsFor(commit) {
  const cwd = mkdtempSync(join(tmpdir(), 'ingress-new-'))
  try {
    const env = { ...process.env, npm_config_cache: join(cwd, 'cache') }
    const began = performance.now()
    execFileSync('npx', ['--yes', `git+${pathToFileURL(repository)}#${commit}`, 'new', 'my-app'], {
      cwd,
      env,
      stdio: 'pipe',
    })
    return (performance.now() - began) / 1000
  } finally {
    rmSync(cwd, { recursive: true, force: true })
  }
}

const turns = Array.from({ length: 3 }, () => ['HEAD', 'e98c232'].map((name) => secondsFor(commitOf(name))))
const [now, before] = [0, 1].map((side) => median(turns.map((turn) => turn[side])))
console.log(`${now.toFixed(1)} s, against ${before.toFixed(1)} s for 0.1.0: ${(now / before).toFixed(2)}`)
