/** A piece of work outside HTTP, such as sending a message or running a job. */
export interface Traced {
  name: string
  kind: 'producer' | 'consumer' | 'client' | 'server' | 'internal'
  attributes: Record<string, string | number>
  /** What came with the work, where the trace of its sender may be. */
  headers?: Record<string, string>
}

/** Provided as a singleton by a tracer such as `ingress/telemetry`, and used by addons if it is there. */
export abstract class Tracing {
  /** Runs work in a span. The work gets the headers that carry the trace on. */
  abstract span<T>(about: Traced, work: (headers: Record<string, string>) => Promise<T>): Promise<T>
}
