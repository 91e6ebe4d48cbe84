export { build } from './load-build.ts'
export { registerLoader } from './loader/register-loader.ts'
