import { registerLoader } from './register-loader.ts'

registerLoader()
