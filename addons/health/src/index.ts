export { health, type HealthOptions } from './health.ts'
