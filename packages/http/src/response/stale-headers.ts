import { IS_BUN, IS_DENO, IS_WORKERD } from '../transport/runtime.ts'

const OF_CONNECTION = ['connection', 'keep-alive', 'transfer-encoding']
const OF_UPSTREAM = [...OF_CONNECTION, 'proxy-connection', 'te', 'upgrade']

/** The headers of a `Response` that must not be sent on: those of its connection, and of a coding that fetch undid. */
export function staleHeaders({ type, url, headers }: Response): string[] {
  // On workerd, only its URL tells a fetched response from one that was made.
  if (type === 'default' && url === '') return OF_CONNECTION
  const named = headers.get('connection')?.toLowerCase().split(',') ?? []
  const stale = [...OF_UPSTREAM, ...named.map((name) => name.trim())]
  const coding = headers.get('content-encoding')
  return coding && isUndoneByFetch(coding) ? [...stale, 'content-encoding', 'content-length'] : stale
}

/** Each runtime's fetch knows its own codings, and leaves the header whether it has undone them or not. */
function isUndoneByFetch(header: string): boolean {
  if (IS_WORKERD) return header === 'gzip' || header === 'br'
  if (IS_DENO) return /^(gzip|br)$/i.test(header)
  const codings = header.split(',').map((coding) => coding.trim().toLowerCase())
  const isKnown = (coding: string): boolean =>
    ['gzip', 'x-gzip', 'deflate', 'br'].includes(coding) || (coding === 'zstd' && (IS_BUN || hasNodeZstd()))
  if (!IS_BUN) return codings.every(isKnown)
  const applied = codings.filter((coding) => coding !== 'identity')
  return applied.length === 1 && isKnown(applied[0])
}

function hasNodeZstd(): boolean {
  const [major, minor] = (process.versions.undici ?? '').split('.').map(Number)
  return major > 7 || (major === 7 && minor >= 11)
}
