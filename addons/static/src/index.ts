export { file, type FileOptions } from './file.ts'
export { staticFiles, type StaticOptions } from './static-files.ts'
