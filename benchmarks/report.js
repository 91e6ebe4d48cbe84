import { WORKLOADS } from './http/workloads.js'

const LABELS = {
  bare: 'node:http',
  ingress: 'ingress',
  fastify: 'Fastify',
  hono: 'Hono',
  koa: 'Koa',
  express: 'Express',
  nest: 'NestJS',
}

const table = (head, rows) =>
  [head, head.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n')
const spread = ({ ratio, low, high }) => `${ratio.toFixed(2)} (${low.toFixed(2)}–${high.toFixed(2)})`

/** The results as Markdown tables. */
export function tables({ apps, growth, micro }) {
  const rows = Object.entries(apps)
  const keys = Object.keys(apps.bare.workloads)
  const titles = keys.map((key) => WORKLOADS[key].title)
  const throughput = (name, cell) =>
    name === 'bare' ? `${Math.round(cell.rate).toLocaleString('en')}/s` : spread(cell)
  const parts = [
    table(
      ['Throughput', ...titles],
      rows.map(([name, app]) => [LABELS[name], ...keys.map((key) => throughput(name, app.workloads[key]))]),
    ),
    table(
      ['', 'p99 of each workload, ms', 'Resident MB', 'First answer, ms'],
      rows.map(([name, app]) => [
        LABELS[name],
        keys.map((key) => app.workloads[key].p99.toFixed(1)).join(', '),
        app.rssMb.toFixed(0),
        app.startMs.toFixed(0),
      ]),
    ),
  ]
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

/** A bar for each framework in each workload, as a share of bare node:http's throughput. */
export function chart({ apps: { bare, ...frameworks } }) {
  const panels = Object.keys(bare.workloads).map((key, column) => {
    const bars = Object.entries(frameworks).map(([name, app], row) => {
      const { ratio } = app.workloads[key]
      const [y, width] = [62 + row * 24, Math.round(ratio * 140)]
      return `<rect y="${y}" width="${width}" height="16" fill="${name === 'ingress' ? '#0b6bcb' : '#a9b4c0'}"/><text x="${width + 5}" y="${y + 13}">${ratio.toFixed(2)}</text>`
    })
    return `<g transform="translate(${80 + column * 190})"><text y="52" font-weight="bold">${WORKLOADS[key].title}</text>${bars.join('')}</g>`
  })
  const labels = Object.keys(frameworks).map((name, row) => `<text x="12" y="${75 + row * 24}">${LABELS[name]}</text>`)
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 850 215" font-family="sans-serif" font-size="13" fill="#1c2530">
<rect width="850" height="215" fill="#fff"/>
<text x="12" y="24" font-size="15">Throughput as a share of bare node:http doing the same work</text>
${[...labels, ...panels].join('\n')}
</svg>
`
}
