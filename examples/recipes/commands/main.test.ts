import assert from 'node:assert/strict'
import { spawnSync } from 'node:child_process'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { after, test } from 'node:test'

const folder = mkdtempSync(join(tmpdir(), 'ledger-'))
after(() => rmSync(folder, { recursive: true }))

function run(line) {
  const args = ['--import', 'ingress/register', 'main.ts', ...line.split(' ')]
  const env = { ...process.env, LEDGER_FILE: join(folder, 'ledger.jsonl') }
  return spawnSync(process.execPath, args, { env, encoding: 'utf8' })
}

test('runs commands with converted arguments', () => {
  assert.equal(run('add --cents 250 --day 2030-01-05 --tag tea').status, 0)
  assert.equal(run('add --cents 1e3 --day 2030-02-01 --tag tea --tag cake').status, 0)
  assert.equal(run('total --tag tea').stdout, '12.50\n')
  assert.equal(run('total --since 2030-01-31 --json').stdout, '{"cents":1000}\n')
})

test('lists its commands', () => {
  assert.match(run('--help').stdout, /^add --cents --day \[--tag\]\n {2}Notes an expense/)
})

for (const [line, reason] of [
  ['add --cents 2.5', /--cents must be a whole number, got "2.5"\n--day is required/],
  ['add --cents 1 --cents 2 --day 2030-01-01', /--cents must be given once/],
  ['total --since 03/04/2030', /--since /],
  ['total --sinse 2030-01-01', /Unknown option '--sinse'/],
  ['remove', /no command "remove"/],
]) {
  test(`refuses: ${line}`, () => {
    const { status, stderr } = run(line)
    assert.equal(status, 2)
    assert.match(stderr, reason)
  })
}
