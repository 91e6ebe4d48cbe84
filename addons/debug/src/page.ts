// The panel's page. Whatever comes from the app or its clients goes in as a text node, and never as markup.
const STYLE = `
:root { color-scheme: light dark; font: 14px/1.45 system-ui, sans-serif; --bg: #fff; --soft: #f3f5f8; --line: #dde2e9; --text: #1c2530; --dim: #667385;
  --blue: #0b6bcb; --green: #1a7f4b; --amber: #a86400; --red: #c62f2f; --violet: #7a4fd0 }
@media (prefers-color-scheme: dark) { :root { --bg: #12161c; --soft: #1b212a; --line: #2c3541; --text: #e3e8ee; --dim: #8e9bad;
  --blue: #62aef7; --green: #4cc38a; --amber: #f0b04c; --red: #ff7b72; --violet: #b79bf8 } }
* { box-sizing: border-box }
body { margin: 0; height: 100vh; display: grid; grid-template-rows: auto 1fr; background: var(--bg); color: var(--text) }
header { display: flex; gap: 4px; align-items: center; padding: 8px 16px; border-bottom: 1px solid var(--line) }
header b { margin-right: 16px } #state { margin-left: auto; color: var(--dim) }
button { font: inherit; color: var(--dim); background: none; border: 0; border-radius: 6px; padding: 5px 12px; cursor: pointer }
button[aria-selected=true] { color: var(--text); background: var(--soft) }
main { min-height: 0; overflow: auto } .split { display: grid; grid-template-columns: 1fr 1fr; height: 100% }
.split > * { overflow: auto } #detail { padding: 4px 20px 20px; border-left: 1px solid var(--line) }
table { width: 100%; border-collapse: collapse } td, th { padding: 6px 16px 6px 12px; text-align: left; border-bottom: 1px solid var(--line) }
th, .dim { color: var(--dim); font-weight: normal } td { overflow-wrap: anywhere } td.dim, td.word { white-space: nowrap }
tr[tabindex] { cursor: pointer } tr[tabindex]:hover, tr[aria-selected=true] { background: var(--soft) }
.s2, .s1 { color: var(--green) } .s3 { color: var(--blue) } .s4 { color: var(--amber) } .s5 { color: var(--red) }
h2 { font-size: 16px; margin-bottom: 0; overflow-wrap: anywhere } h3 { font-size: 13px; margin: 18px 0 6px; color: var(--dim) }
pre { margin: 0 0 6px; padding: 8px 10px; border-radius: 6px; background: var(--soft); font-size: 12.5px; white-space: pre-wrap; overflow-wrap: anywhere }
mark { background: color-mix(in srgb, var(--red) 22%, transparent); color: inherit; display: block }
.step { display: grid; grid-template-columns: 90px 1fr 70px; align-items: center } .step > :last-child { text-align: right }
.step i { display: block; height: 10px; min-width: 2px; border-radius: 2px; background: var(--dim) }
i.body { background: var(--amber) } i.conversion { background: var(--violet) } i.handler { background: var(--blue) } i.response { background: var(--green) }
svg text { fill: var(--text) } svg path { fill: none; stroke: var(--dim) } svg rect { fill: var(--soft); stroke: currentColor; stroke-width: 1.5 }
.singleton { color: var(--blue) } .service { color: var(--green) } svg .lifetime { fill: currentColor; font-size: 11px }`

export const SCRIPT = `
const state = { tab: 'Requests', run: '', requests: [], routes: [], providers: [], chosen: undefined }
const SVG = ['svg', 'g', 'rect', 'text', 'path']
function h(tag, attributes, ...children) {
  const made = SVG.includes(tag) ? document.createElementNS('http://www.w3.org/2000/svg', tag) : document.createElement(tag)
  for (const [name, value] of Object.entries(attributes)) typeof value === 'function' ? (made[name] = value) : made.setAttribute(name, value)
  made.append(...children.flat().filter((child) => child !== undefined && child !== false))
  return made
}
const time = (ms) => ms.toFixed(ms < 10 ? 2 : 0) + ' ms'
const table = (head, rows) => h('table', {}, h('tr', {}, head.map((title) => h('th', {}, title))), rows)
const section = (title, value) => (value && Object.keys(value).length > 0 ? [h('h3', {}, title), h('pre', {}, JSON.stringify(value, null, 2))] : [])

function list() {
  const rows = state.requests.toReversed().map((one) => {
    const choose = () => ((state.chosen = one), draw())
    return h('tr', { tabindex: 0, 'aria-selected': one === state.chosen, onclick: choose, onkeydown: ({ key }) => void (key === 'Enter' && choose()) },
      h('td', { class: 'word s' + String(one.status)[0] }, one.status), h('td', { class: 'word' }, one.method), h('td', {}, one.path),
      h('td', { class: 'dim' }, time(one.ms)), h('td', { class: 'dim' }, new Date(one.time).toLocaleTimeString()))
  })
  return h('div', { id: 'list' }, table(['Status', 'Method', 'Path', 'Took', 'At'], rows))
}

function detail(one) {
  if (!one) return h('div', { id: 'detail' }, h('p', { class: 'dim' }, state.requests.length ? 'Choose a request.' : 'Send the app a request.'))
  const steps = one.steps.map(({ name, at }, index) => {
    const took = Math.max(0, (one.steps[index + 1]?.at ?? one.ms) - at)
    const style = 'margin-left:' + Math.min(99, (at / one.ms) * 100) + '%;width:' + (took / one.ms) * 100 + '%'
    return h('div', { class: 'step' }, h('span', {}, name), h('span', {}, h('i', { class: name, style })), h('span', { class: 'dim' }, time(took)))
  })
  const source = one.error?.source
  const lines = source?.lines.map((text, at) => h(source.first + at === source.line ? 'mark' : 'div', {}, String(source.first + at).padStart(4) + '  ' + text))
  return h('div', { id: 'detail' }, h('h2', {}, one.method + ' ' + one.path),
    h('div', { class: 'dim' }, one.route ? one.handler + ', at ' + one.route : 'No route'), h('h3', {}, 'Timeline'), steps,
    one.error && [h('h3', {}, 'Error' + (source ? ', at ' + source.file + ':' + source.line : '')), h('pre', { class: 's5' }, one.error.text)],
    source && h('pre', {}, lines), section('Arguments', one.args), section('Query', one.query), section('Headers', one.headers))
}

// Each provider stands to the left of all that it needs.
function graph({ providers }) {
  const depths = new Map()
  const depthOf = ({ id, dependencies }) => depths.get(id) ?? depths.set(id, Math.max(-1, ...dependencies.map((one) => depthOf(providers[one]))) + 1).get(id)
  const deepest = Math.max(0, ...providers.map(depthOf))
  const counts = []
  const places = providers.map(({ id }) => ({ x: 24 + (deepest - depths.get(id)) * 240, y: 24 + 62 * ((counts[depths.get(id)] = (counts[depths.get(id)] ?? 0) + 1) - 1) }))
  const edges = providers.flatMap(({ id, dependencies }) => dependencies.map((other) => {
    const [x, y, toX, toY] = [places[id].x + 170, places[id].y + 21, places[other].x, places[other].y + 21]
    return h('path', { d: ['M', x, y, 'C', x + 40, y, toX - 40, toY, toX, toY, 'm -6 -4 l 6 4 l -6 4'].join(' ') })
  }))
  const boxes = providers.map(({ id, name, lifetime }) => h('g', { class: lifetime, transform: 'translate(' + places[id].x + ' ' + places[id].y + ')' },
    h('rect', { width: 170, height: 42, rx: 7 }), h('text', { x: 10, y: 18 }, name.length > 21 ? name.slice(0, 20) + '…' : name), h('text', { x: 10, y: 34, class: 'lifetime' }, lifetime)))
  return h('svg', { width: 240 * deepest + 220, height: 62 * Math.max(1, ...counts.filter(Boolean)) + 30 }, edges, boxes)
}

const TABS = {
  Requests: () => h('div', { class: 'split' }, list(), detail(state.chosen)),
  Routes: () => table(['Method', 'Path', 'Handler', 'Inputs', 'Guards'], state.routes.map((one) => h('tr', {}, Object.values(one).map((text) => h('td', {}, text))))),
  Providers: graph,
}

function draw() {
  const tabs = Object.keys(TABS).map((tab) => h('button', { 'aria-selected': tab === state.tab, onclick: () => ((state.tab = tab), draw()) }, tab))
  const scrolled = document.getElementById('list')?.scrollTop
  document.querySelector('nav').replaceChildren(...tabs)
  document.querySelector('main').replaceChildren(TABS[state.tab](state))
  document.getElementById('list')?.scrollTo(0, scrolled)
}

async function poll() {
  const response = await fetch(location.search + '&run=' + state.run + '&after=' + (state.requests.at(-1)?.id ?? 0)).catch(() => {})
  document.getElementById('state').textContent = response?.ok ? 'Live' : response ? 'The token is no longer good' : 'The app is not answering'
  const news = response?.ok && (await response.json().catch(() => {}))
  if (news && (news.run !== state.run || news.requests.length > 0)) {
    const isSameRun = news.run === state.run
    Object.assign(state, news, { requests: [...(isSameRun ? state.requests : []), ...news.requests].slice(-news.history) })
    if (!isSameRun || (!state.chosen && state.tab === 'Requests')) draw()
    else document.getElementById('list')?.replaceChildren(...list().children)
  }
  setTimeout(poll, 700)
}
poll()`

export const PAGE = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>ingress debug</title>
<link rel="icon" href="data:,">
<style>${STYLE}</style>
<header><b>ingress</b><nav></nav><span id="state"></span></header>
<main></main>
<script>${SCRIPT}</script>
</html>`
