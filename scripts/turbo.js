import { spawnSync } from 'node:child_process'

/** Runs tasks in every workspace that has them, with turbo's telemetry and update check off. */
export function turbo(...args) {
  const env = { ...process.env, TURBO_TELEMETRY_DISABLED: '1', TURBO_NO_UPDATE_NOTIFIER: '1' }
  const command = ['turbo run --continue --env-mode=loose --ui=stream', ...args].join(' ')
  return spawnSync(command, { stdio: 'inherit', shell: true, env }).status ?? 1
}
