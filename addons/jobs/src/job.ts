import type { Cron } from 'croner'
import type { Logger } from 'ingress'

/** Lets one process of several run a tick. `redis()` provides one. */
export abstract class JobLock {
  /** Gives a function to call when the run is over, or says that another process has the tick or is still on an earlier one. */
  abstract claim(name: string, tick: number): Promise<(() => Promise<unknown>) | 'taken' | 'busy'>
}

/** Claims a tick of one job. */
export type Claim = (tick: number) => ReturnType<JobLock['claim']>

/** A timer is checked against the clock this often, since the machine may have slept or its clock been set. */
const LONGEST_WAIT = 30_000

/** One schedule of one method. Each tick is run once, or logged as skipped. */
export class Job {
  running: Promise<void> | undefined
  #timer: NodeJS.Timeout | undefined
  /** Each run has its own, so that the listeners which it leaves do not pile up. */
  #abort: AbortController | undefined

  constructor(
    readonly name: string,
    private readonly cron: Cron,
    private readonly run: (signal: AbortSignal) => Promise<unknown>,
    private readonly logger: Logger,
    private readonly claim: Claim | undefined,
  ) {}

  start(): void {
    const first = this.cron.nextRun()
    const once = this.cron.getOnce()
    if (!first && once) this.#skip(once, 'its date had passed when the app started')
    this.#waitFor(first)
  }

  /** Begins no more runs, and asks the one in progress to end. */
  stop(): void {
    clearTimeout(this.#timer)
    if (this.running) this.#abort?.abort(new DOMException('The app is stopping', 'AbortError'))
  }

  #waitFor(tick: Date | null): void {
    if (!tick) return
    const wait = tick.getTime() - Date.now()
    if (wait > 0) return void (this.#timer = setTimeout(() => this.#waitFor(tick), Math.min(wait, LONGEST_WAIT)))

    const following = this.cron.nextRun(tick)
    const hasMissed = following !== null && following.getTime() <= Date.now()
    if (hasMissed) this.#skip(following, 'the process was held up past it, and perhaps past later ones')
    if (this.running) this.#skip(tick, 'the last run has not finished')
    else this.running = this.#runOnce(tick).finally(() => (this.running = undefined))
    this.#waitFor(hasMissed ? this.cron.nextRun() : following)
  }

  async #runOnce(tick: Date): Promise<void> {
    const { signal } = (this.#abort = new AbortController())
    let release: Awaited<ReturnType<Claim>> | undefined
    try {
      release = await this.claim?.(tick.getTime())
    } catch (err) {
      return this.#skip(tick, 'its lock cannot be reached, so it might have run twice', err)
    }
    if (release === 'taken') return undefined
    if (release === 'busy') return this.#skip(tick, 'the last run has not finished in another process')
    try {
      await this.run(signal)
    } catch (err) {
      const hasHeeded = signal.aborted && Object(err).name === 'AbortError'
      if (hasHeeded) this.logger.info({ job: this.name, tick }, 'A job ended early, as the app is stopping')
      else this.logger.error({ err, job: this.name, tick }, 'A job failed')
    }
    // A lock that cannot be released runs out by itself.
    return void (await release?.().catch(() => {}))
  }

  #skip(tick: Date, why: string, err?: unknown): void {
    this.logger.warn({ job: this.name, tick, err }, `A job was skipped: ${why}`)
  }
}
