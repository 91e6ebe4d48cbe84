import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { dirname } from 'node:path'
import type { Server } from 'ingress'
import { clientSource } from 'ingress/client'
import { inspectApp } from '../load-app.ts'
import { UsageError } from '../terminal.ts'

/** Prints an app's client, writes it to `out`, or with `check` fails if what is there is not it. */
export async function client(file: string, { out, check }: { out?: string; check?: boolean }): Promise<string | void> {
  if (check && !out) throw new UsageError('--check needs --out FILE, the client to check.')
  const app = await inspectApp(file)
  if (!out) return clientSource(app)
  if (!check) return writeClient(app, out) ? `Wrote ${out}` : `${out} is up to date`
  if (isCurrent(out, clientSource(app))) return `${out} is up to date`
  throw new UsageError(`${out} is ${existsSync(out) ? 'stale' : 'missing'}. Run: ingress client ${file} --out ${out}`)
}

/** Leaves a current file untouched, so that nothing which watches it is woken. It says whether it wrote. */
export function writeClient(app: Server, out: string): boolean {
  const source = clientSource(app)
  if (isCurrent(out, source)) return false
  mkdirSync(dirname(out), { recursive: true })
  writeFileSync(out, `${source}\n`)
  return true
}

/** git may have changed the line ends. */
function isCurrent(path: string, source: string): boolean {
  return existsSync(path) && readFileSync(path, 'utf8').replaceAll('\r\n', '\n').trim() === source.trim()
}
