// Whatever comes from the app or its clients goes in as a text node, and never as markup.
/** @import { Provider, RecordedRequest } from './data.ts' */

const SVG_TAGS = ['svg', 'g', 'rect', 'text', 'path']

const state = {
  tab: 'Requests',
  run: '',
  requests: /** @type {RecordedRequest[]} */ ([]),
  routes: /** @type {Record<string, string>[]} */ ([]),
  providers: /** @type {Provider[]} */ ([]),
  chosen: /** @type {RecordedRequest | undefined} */ (undefined),
}

/**
 * Makes an element. An attribute that is a function is a listener, such as `onclick`.
 * @param {string} tag
 * @param {Record<string, unknown>} attributes
 * @param {(Element | Element[] | string | undefined)[]} children
 */
function h(tag, attributes, ...children) {
  const element = SVG_TAGS.includes(tag)
    ? document.createElementNS('http://www.w3.org/2000/svg', tag)
    : document.createElement(tag)
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === 'function') Reflect.set(element, name, value)
    else element.setAttribute(name, String(value))
  }
  element.append(...children.flat().filter((child) => child !== undefined))
  return element
}

/** @param {number} ms */
function duration(ms) {
  return `${ms.toFixed(ms < 10 ? 2 : 0)} ms`
}

/**
 * @param {string[]} titles
 * @param {Element[]} rows
 */
function table(titles, rows) {
  const head = titles.map((title) => h('th', {}, title))
  return h('table', {}, h('tr', {}, head), rows)
}

/**
 * @param {string} title
 * @param {object | undefined} value
 */
function section(title, value) {
  if (!value || Object.keys(value).length === 0) return []
  return [h('h3', {}, title), h('pre', {}, JSON.stringify(value, null, 2))]
}

/** @param {RecordedRequest} request */
function requestRow(request) {
  const choose = () => show({ chosen: request })
  /** @param {KeyboardEvent} event */
  const onkeydown = ({ key }) => {
    if (key === 'Enter') choose()
  }
  const status = String(request.status)
  return h(
    'tr',
    { tabindex: 0, 'aria-selected': request === state.chosen, onclick: choose, onkeydown },
    h('td', { class: `word s${status[0]}` }, status),
    h('td', { class: 'word' }, request.method),
    h('td', {}, request.path),
    h('td', { class: 'dim' }, duration(request.ms)),
    h('td', { class: 'dim' }, new Date(request.time).toLocaleTimeString()),
  )
}

function requestList() {
  const rows = state.requests.toReversed().map(requestRow)
  return h('div', { id: 'list' }, table(['Status', 'Method', 'Path', 'Took', 'At'], rows))
}

/** @param {RecordedRequest} request */
function timeline({ steps, ms }) {
  return steps.map(({ name, at }, index) => {
    const took = Math.max(0, (steps[index + 1]?.at ?? ms) - at)
    const style = `margin-left:${Math.min(99, (at / ms) * 100)}%;width:${(took / ms) * 100}%`
    const bar = h('span', {}, h('i', { class: name, style }))
    return h('div', { class: 'step' }, h('span', {}, name), bar, h('span', { class: 'dim' }, duration(took)))
  })
}

/** @param {RecordedRequest} request */
function errorSection({ error }) {
  if (!error) return []
  const { source } = error
  const text = h('pre', { class: 's5' }, error.text)
  if (!source) return [h('h3', {}, 'Error'), text]
  const lines = source.lines.map((line, index) => {
    const number = source.first + index
    return h(number === source.line ? 'mark' : 'div', {}, `${String(number).padStart(4)}  ${line}`)
  })
  return [h('h3', {}, `Error, at ${source.file}:${source.line}`), text, h('pre', {}, lines)]
}

/** @param {RecordedRequest | undefined} request */
function requestDetail(request) {
  if (!request) {
    const hint = state.requests.length > 0 ? 'Choose a request.' : 'Send the app a request.'
    return h('div', { id: 'detail' }, h('p', { class: 'dim' }, hint))
  }
  return h(
    'div',
    { id: 'detail' },
    h('h2', {}, `${request.method} ${request.path}`),
    h('div', { class: 'dim' }, request.route ? `${request.handler}, at ${request.route}` : 'No route'),
    h('h3', {}, 'Timeline'),
    timeline(request),
    errorSection(request),
    section('Arguments', request.args),
    section('Query', request.query),
    section('Headers', request.headers),
  )
}

function routeTable() {
  const rows = state.routes.map((route) => {
    const cells = Object.values(route).map((text) => h('td', {}, text))
    return h('tr', {}, cells)
  })
  return table(['Method', 'Path', 'Handler', 'Inputs', 'Guards'], rows)
}

/**
 * Each provider stands to the left of all that it needs.
 * @param {Provider[]} providers
 */
function placesOf(providers) {
  /** @type {number[]} */
  const depths = []
  /** @type {(id: number) => number} */
  const depthOf = (id) => (depths[id] ??= Math.max(-1, ...providers[id].dependencies.map(depthOf)) + 1)
  const deepest = Math.max(0, ...providers.map(({ id }) => depthOf(id)))
  /** @type {number[]} */
  const counts = []
  return providers.map(({ id }) => {
    const row = counts[depths[id]] ?? 0
    counts[depths[id]] = row + 1
    return { x: 24 + 240 * (deepest - depths[id]), y: 24 + 62 * row }
  })
}

function providerGraph() {
  const places = placesOf(state.providers)
  const arrows = state.providers.flatMap(({ id, dependencies }) =>
    dependencies.map((other) => {
      const from = { x: places[id].x + 170, y: places[id].y + 21 }
      const to = { x: places[other].x, y: places[other].y + 21 }
      const curve = `M ${from.x} ${from.y} C ${from.x + 40} ${from.y} ${to.x - 40} ${to.y} ${to.x} ${to.y}`
      return h('path', { d: `${curve} m -6 -4 l 6 4 l -6 4` })
    }),
  )
  const boxes = state.providers.map(({ id, name, lifetime }) =>
    h(
      'g',
      { class: lifetime, transform: `translate(${places[id].x} ${places[id].y})` },
      h('rect', { width: 170, height: 42, rx: 7 }),
      h('text', { x: 10, y: 18 }, name.length > 21 ? `${name.slice(0, 20)}…` : name),
      h('text', { x: 10, y: 34, class: 'lifetime' }, lifetime),
    ),
  )
  const width = Math.max(24, ...places.map(({ x }) => x)) + 196
  const height = Math.max(24, ...places.map(({ y }) => y)) + 68
  return h('svg', { width, height }, arrows, boxes)
}

/** @type {Record<string, () => Element>} */
const TABS = {
  Requests: () => h('div', { class: 'split' }, requestList(), requestDetail(state.chosen)),
  Routes: routeTable,
  Providers: providerGraph,
}

/** @param {Partial<typeof state>} change */
function show(change = {}) {
  Object.assign(state, change)
  const tabs = Object.keys(TABS).map((tab) =>
    h('button', { 'aria-selected': tab === state.tab, onclick: () => show({ tab }) }, tab),
  )
  const scrolled = document.getElementById('list')?.scrollTop ?? 0
  document.querySelector('nav')?.replaceChildren(...tabs)
  document.querySelector('main')?.replaceChildren(TABS[state.tab]())
  document.getElementById('list')?.scrollTo(0, scrolled)
}

/** @param {Response | undefined} response */
function statusOf(response) {
  if (!response) return 'The app is not answering'
  return response.ok ? 'Live' : 'The token is no longer good'
}

/** @param {{ run: string, history: number, requests: RecordedRequest[] }} news */
function receive(news) {
  const isSameRun = news.run === state.run
  if (isSameRun && news.requests.length === 0) return
  const earlier = isSameRun ? state.requests : []
  Object.assign(state, news, { requests: [...earlier, ...news.requests].slice(-news.history) })
  // What the user is reading stays as it is.
  if (!isSameRun || (!state.chosen && state.tab === 'Requests')) show()
  else document.getElementById('list')?.replaceChildren(...requestList().children)
}

async function poll() {
  const after = state.requests.at(-1)?.id ?? 0
  const response = await fetch(`${location.search}&run=${state.run}&after=${after}`).catch(() => undefined)
  document.getElementById('state')?.replaceChildren(statusOf(response))
  const news = response?.ok && (await response.json().catch(() => undefined))
  if (news) receive(news)
  setTimeout(poll, 700)
}

void poll()
