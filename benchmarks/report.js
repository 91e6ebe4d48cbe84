import { WORKLOADS } from './http/workloads.js'

const LABELS = {
  bare: 'node:http',
  'bare+corked': 'node:http, corked',
  ingress: 'ingress',
  fastify: 'Fastify',
  hono: 'Hono',
  koa: 'Koa',
  express: 'Express',
  nest: 'NestJS',
  'elysia@bun': 'Elysia',
  'ingress@bun': 'ingress',
  'hono@bun': 'Hono',
  'bun@bun': 'Bun.serve',
}

const table = (head, rows) =>
  [head, head.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n')
const spread = ({ ratio, low, high }) => `${ratio.toFixed(2)} (${low.toFixed(2)}–${high.toFixed(2)})`

function fieldTables(runtime, apps) {
  const rows = Object.entries(apps)
  const keys = Object.keys(rows[0][1].workloads)
  const throughput = (name, cell) =>
    name === rows[0][0] ? `${Math.round(cell.rate).toLocaleString('en')}/s` : spread(cell)
  return [
    table(
      [`On ${runtime}`, ...keys.map((key) => WORKLOADS[key].title)],
      rows.map(([name, app]) => [LABELS[name] ?? name, ...keys.map((key) => throughput(name, app.workloads[key]))]),
    ),
    table(
      [`On ${runtime}`, 'p99 of each workload, ms', 'Resident MB', 'First answer, ms'],
      rows.map(([name, app]) => [
        LABELS[name] ?? name,
        keys.map((key) => app.workloads[key].p99.toFixed(1)).join(', '),
        app.rssMb.toFixed(0),
        app.startMs.toFixed(0),
      ]),
    ),
  ]
}

/** The results as Markdown tables. */
export function tables({ apps, bun, addons, growth, micro }) {
  const parts = [...(apps ? fieldTables('Node', apps) : []), ...(bun ? fieldTables('Bun', bun) : [])]
  if (addons) parts.push(fieldTables('Node, with an addon', addons)[0])
  if (growth) {
    parts.push(
      table(
        ['ingress, as it grows', ''],
        [
          ['Request graph with 2,000 unused routes and providers, against none', spread(growth.crowded)],
          [
            'First answer with 0, 1,000 and 10,000 of each, ms',
            Object.values(growth.startMs).map(Math.round).join(', '),
          ],
        ],
      ),
    )
  }
  for (const [group, cases] of Object.entries(micro ?? {})) {
    parts.push(
      table(
        [group, 'ns'],
        Object.entries(cases).map(([name, ns]) => [name, ns.toFixed(0)]),
      ),
    )
  }
  return parts.join('\n\n')
}

/** A bar for each framework in each workload, as a share of the first one's throughput. */
function panel(apps, title, top) {
  const [[, first], ...others] = Object.entries(apps).filter(([name]) => name !== 'bare')
  const columns = Object.keys(first.workloads).map((key, column) => {
    const bars = others.map(([name, app], row) => {
      const { ratio } = app.workloads[key]
      const [y, width] = [62 + row * 24, Math.round(ratio * 120)]
      return `<rect y="${y}" width="${width}" height="16" fill="${name.startsWith('ingress') ? '#0b6bcb' : '#a9b4c0'}"/><text x="${width + 5}" y="${y + 13}">${ratio.toFixed(2)}</text>`
    })
    return `<g transform="translate(${90 + column * 190})"><text y="52" font-weight="bold">${WORKLOADS[key].title}</text>${bars.join('')}</g>`
  })
  const labels = others.map(([name], row) => `<text x="12" y="${75 + row * 24}">${LABELS[name]}</text>`)
  return `<g transform="translate(0 ${top})"><text x="12" y="24" font-size="15">${title}</text>\n${[...labels, ...columns].join('\n')}\n</g>`
}

export function chart({ apps, bun }) {
  const panels = [
    apps && panel(apps, 'On Node: throughput as a share of corked node:http doing the same work', 0),
    bun && panel(bun, 'On Bun: throughput as a share of Elysia doing the same work', 215),
  ]
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 870 360" font-family="sans-serif" font-size="13" fill="#1c2530">
<rect width="870" height="360" fill="#fff"/>
${panels.filter(Boolean).join('\n')}
</svg>
`
}
