import { accessLog } from 'ingress/access-log'
import app from './app.ts'
import { Settings } from './config.ts'

await app.use(accessLog()).start()
const { url } = await app.listen(app.container.get(Settings).port)
console.log(`The RealWorld API is at ${url}/api, and its docs are at ${url}/docs`)
