// Times the loader and `ingress dev` beside those of another release, in turns: --against FOLDER, a built checkout of it.
import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join, resolve } from 'node:path'
import { createInterface } from 'node:readline'
import { parseArgs } from 'node:util'
import { median } from './http/measure.js'

const { values } = parseArgs({ options: { against: { type: 'string' }, rounds: { type: 'string', default: '9' } } })
const releases = { this: join(import.meta.dirname, '..'), ...(values.against && { other: resolve(values.against) }) }
const root = mkdtempSync(join(tmpdir(), 'ingress-loader-'))
process.on('exit', () => rmSync(root, { recursive: true, force: true }))

const controller = (index, word) => `import { Int, Route } from 'ingress'
import { Shelf } from './shelf.ts'
interface Book { id: number; title: string; tags: string[] }
@Route('books${index}')
export class Books${index} {
  constructor(private shelf: Shelf) {}
  @Route.Get(':id') show(@Route.Path('id') id: Int): Book { return { id, title: '${word}', tags: [] } }
  @Route.Get() list(@Route.Query('limit') limit: Int = 10): Book[] { return [] }
}`

function project(release, count) {
  const folder = join(root, `${release}-${count}`)
  mkdirSync(join(folder, 'node_modules'), { recursive: true })
  symlinkSync(releases[release], join(folder, 'node_modules/ingress'))
  const indexes = Array.from({ length: count }, (_, index) => index)
  const files = {
    'shelf.ts': 'export class Shelf {}',
    'main.ts': `import app from './app.ts'\nawait app.start()`,
    'app.ts': `import ingress from 'ingress'; import { Shelf } from './shelf.ts'
      ${indexes.map((index) => `import { Books${index} } from './books${index}.ts'`).join('\n')}
      export default ingress({ singletons: [Shelf], controllers: [${indexes.map((index) => `Books${index}`)}] })`,
    ...Object.fromEntries(indexes.map((index) => [`books${index}.ts`, controller(index, 'first')])),
  }
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text)
  return folder
}

function timeStart(cwd, isCold) {
  if (isCold) rmSync(join(cwd, 'node_modules/.cache'), { recursive: true, force: true })
  const began = performance.now()
  execFileSync(process.execPath, ['--import', 'ingress/register', 'main.ts'], { cwd })
  return performance.now() - began
}

/** Starts `ingress dev`, and gives a function that edits a controller and times until the edit is served. */
async function editor(release, cwd) {
  const child = spawn(process.execPath, [join(releases[release], 'dist/bin.js'), 'dev', 'app.ts'], {
    cwd,
    env: { ...process.env, PORT: '0' },
    stdio: ['ignore', 'pipe', 'inherit'],
  })
  process.on('exit', () => child.kill())
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]()
  const served = async () => {
    for (let url; ;)
      if ((url = /http:\S+/.exec((await lines.next()).value)?.[0])) return (await fetch(`${url}/books7/1`)).json()
  }
  await served()
  const edit = async (round) => {
    const began = performance.now()
    writeFileSync(join(cwd, 'books7.ts'), controller(7, `edit ${round}`))
    if ((await served()).title !== `edit ${round}`) throw new Error('The edit was not served')
    return performance.now() - began
  }
  const stop = () => {
    child.kill()
    return once(child, 'exit')
  }
  return { edit, stop }
}

async function report(title, measure) {
  const times = Object.fromEntries(Object.keys(releases).map((release) => [release, []]))
  for (let round = 0; round < Number(values.rounds); round++) {
    for (const release of Object.keys(releases)) times[release].push(await measure(release, round))
  }
  const ratio = times.other ? median(times.this.map((ms, round) => ms / times.other[round])).toFixed(2) : ''
  console.log(
    `| ${title} | ${median(times.this).toFixed(0)} | ${times.other ? median(times.other).toFixed(0) : ''} | ${ratio} |`,
  )
}

console.log('| | This, ms | The other, ms | Ratio |\n| --- | --- | --- | --- |')
let folders
for (const count of [3, 200]) {
  folders = Object.fromEntries(Object.keys(releases).map((release) => [release, project(release, count)]))
  await report(`${count} controllers, cold cache`, (release) => timeStart(folders[release], true))
  await report(`${count} controllers, warm cache`, (release) => timeStart(folders[release], false))
}
const editors = {}
for (const release of Object.keys(releases)) editors[release] = await editor(release, folders[release])
await report('200 controllers, an edit served by `ingress dev`', (release, round) => editors[release].edit(round))
await Promise.all(Object.values(editors).map(({ stop }) => stop()))
