import { registerLoader } from './loader/register-loader.ts'

registerLoader()
