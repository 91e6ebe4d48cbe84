import app from './app.ts'

const { url } = await app.listen(process.env.PORT || 3000)

console.log(`The bookshop is at ${url}. Open ${url}/shop, or try:

  curl ${url}/books
  curl ${url}/books/978-0141439587
  curl '${url}/books?limit=ten'
  curl ${url}/books/9780141439471/orders -H 'x-customer: reader' -H 'content-type: application/json' -d '{"copies":1}'
`)
