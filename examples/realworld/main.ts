import app from './app.ts'

const { url } = await app.listen(process.env.PORT || 3000)
console.log(`The RealWorld API is at ${url}/api, and its docs are at ${url}/docs`)
