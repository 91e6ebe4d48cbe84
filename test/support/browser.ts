import { chromium } from 'playwright-core'
import { onTestFinished } from 'vitest'
import { which } from './programs.ts'

export async function openBrowser() {
  const browser = await chromium.launch({
    executablePath: which('chromium'),
    args: ['--disable-gpu', '--disable-quic'],
  })
  onTestFinished(() => browser.close())
  return browser
}
