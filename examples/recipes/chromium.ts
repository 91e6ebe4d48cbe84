import { existsSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { chromium, type Browser } from 'playwright-core'

/** Starts the Chromium that is on the PATH, for the recipes' tests. */
export function launchChromium(): Promise<Browser> {
  const folders = process.env.PATH?.split(delimiter) ?? []
  const executablePath = folders.map((folder) => join(folder, 'chromium')).find(existsSync)
  if (!executablePath) throw new Error('This test needs chromium on the PATH.')
  return chromium.launch({ executablePath, args: ['--disable-gpu'] })
}
