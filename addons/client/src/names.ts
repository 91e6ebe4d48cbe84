/** The identifiers of one namespace. One that is asked for again gets a number after it. */
export class Names {
  /** Each name that is taken, with the number to try next. */
  readonly #next: Map<string, number>

  constructor(reserved: string[] = []) {
    this.#next = new Map(reserved.map((name) => [name, 2]))
  }

  take(wanted: string): string {
    let name = wanted
    while (this.#next.has(name)) {
      const number = this.#next.get(wanted)!
      this.#next.set(wanted, number + 1)
      name = `${wanted}${number}`
    }
    this.#next.set(name, 2)
    return name
  }
}
