export { RateLimitStore } from './limiter.ts'
export { RateLimit, rateLimit, type RateLimitOptions } from './rate-limit.ts'
