export { Config, config, readConfig } from './config.ts'
export { environment } from './environment.ts'
