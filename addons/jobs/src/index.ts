export { jobs, Schedule, type JobOptions } from './jobs.ts'
export { JobLock } from './job.ts'
