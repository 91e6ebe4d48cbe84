import type { Headers } from './transport.ts'

/** An event on its way to one handler. */
export interface Delivery {
  subject: string
  data: Uint8Array
  attempt: number
  headers?: Headers
}

/** The count bounds what small events cost beyond their bytes, and the bytes bound large ones. */
const MAX_EVENTS = 100_000
const MAX_BYTES = 128 * 1024 * 1024

/** The events that wait for a handler, for their turn or for a retry. */
export class Backlog {
  #due: Delivery[] = []
  /** Each retry's timer, and what makes it due. */
  readonly #later = new Map<NodeJS.Timeout, () => void>()
  #bytes = 0

  get isFull(): boolean {
    return this.#due.length + this.#later.size >= MAX_EVENTS || this.#bytes >= MAX_BYTES
  }

  add(delivery: Delivery): void {
    this.#bytes += delivery.data.length
    this.#due.push(delivery)
  }

  addLater(delivery: Delivery, wait: number, onDue: () => void): void {
    const makeDue = (): void => {
      clearTimeout(timer)
      this.#later.delete(timer)
      this.#due.push(delivery)
      onDue()
    }
    const timer = setTimeout(makeDue, wait)
    this.#bytes += delivery.data.length
    this.#later.set(timer, makeDue)
  }

  take(): Delivery | undefined {
    const delivery = this.#due.shift()
    this.#bytes -= delivery?.data.length ?? 0
    return delivery
  }

  /** Makes every retry due. */
  hurry(): void {
    for (const makeDue of this.#later.values()) makeDue()
  }

  /** Drops the events that are due, and gives how many they were. */
  clear(): number {
    const { length } = this.#due
    this.#due = []
    this.#bytes = 0
    return length
  }
}
