import app from './app.ts'

const { url } = await app.listen(process.env.PORT || 3000, process.env.HOST)
console.log(`Serving at ${url}`)
