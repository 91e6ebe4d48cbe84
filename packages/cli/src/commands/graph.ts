import type { ProviderInfo } from 'ingress'
import { paint } from '../terminal.ts'

/** Each provider that nothing depends on, with what it needs below it. */
export function graphAsTree(providers: ProviderInfo[]): string {
  const needed = new Set(providers.flatMap(({ dependencies }) => dependencies))
  const shown = new Set<number>()
  const lines: string[] = []

  const draw = ({ id, name, lifetime, dependencies }: ProviderInfo, lead: string, indent: string): void => {
    const isRepeat = shown.has(id) && dependencies.length > 0
    lines.push(`${lead}${name} ${paint('dim', `(${lifetime}${isRepeat ? ', as above' : ''})`)}`)
    shown.add(id)
    for (const [position, dependency] of isRepeat ? [] : dependencies.entries()) {
      const isLast = position === dependencies.length - 1
      draw(providers[dependency], indent + (isLast ? '└─ ' : '├─ '), indent + (isLast ? '   ' : '│  '))
    }
  }
  for (const provider of providers) if (!needed.has(provider.id)) draw(provider, '', '')
  return lines.join('\n') || 'This app has no providers.'
}

export function graphAsMermaid(providers: ProviderInfo[]): string {
  const escape = (text: string): string => text.replace(/[^\w .]/gu, (character) => `#${character.codePointAt(0)};`)
  const nodes = providers.map(({ id, name, lifetime }) => `  p${id}["${escape(name)} (${lifetime})"]`)
  const edges = providers.flatMap(({ id, dependencies }) =>
    dependencies.map((dependency) => `  p${id} --> p${dependency}`),
  )
  return ['flowchart TD', ...nodes, ...edges].join('\n')
}
