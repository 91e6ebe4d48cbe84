import { accessLog } from 'ingress/access-log'
import app from './app.ts'
import { Settings } from './settings.ts'

await app.use(accessLog()).start()
const { url } = await app.listen(app.container.get(Settings).port)
console.log(`Serving at ${url}`)
