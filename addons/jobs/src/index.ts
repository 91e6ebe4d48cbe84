export { JobLock } from './job.ts'
export { jobs, type JobOptions } from './jobs.ts'
export { Schedule } from './schedule.ts'
