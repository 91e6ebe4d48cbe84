import { open, type FileHandle } from 'node:fs/promises'
import type { Int } from 'ingress'
import { Config } from 'ingress/config'

@Config()
export class Settings {
  ledgerFile = 'ledger.jsonl'
}

export interface Entry {
  cents: Int
  /** As an ISO date. */
  day: string
  tags: string[]
}

/** A singleton that knows nothing of commands or of HTTP, so a server can use it too. */
export class Ledger {
  constructor(private file: FileHandle) {}

  static async open({ ledgerFile }: Settings): Promise<Ledger> {
    return new Ledger(await open(ledgerFile, 'a+'))
  }

  async add(entry: Entry): Promise<void> {
    await this.file.appendFile(`${JSON.stringify(entry)}\n`)
  }

  async entries(): Promise<Entry[]> {
    const entries: Entry[] = []
    for await (const line of this.file.readLines({ start: 0, autoClose: false })) entries.push(JSON.parse(line))
    return entries
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.file.close()
  }
}
