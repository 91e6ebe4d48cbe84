import { turbo } from './set-up.js'

try {
  turbo('typecheck typecheck:examples --concurrency=100%')
} catch {
  // Turbo has printed the errors.
  process.exitCode = 1
}
