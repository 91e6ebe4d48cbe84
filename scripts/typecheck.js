import { turbo } from './turbo.js'

process.exitCode = turbo('typecheck typecheck:examples --concurrency=2')
