import ingress, { endpoint } from 'ingress'
import { authentication, Guard } from 'ingress/auth'
import { openapiDocument } from 'ingress/openapi'
import { timeout } from 'ingress/timeout'
import { expect, it } from 'vitest'

const statusesOf = (app, path) => Object.keys(openapiDocument(app).paths[path].get.responses)

it('lists a 503 for the routes that a time limit stands over', () => {
  const endpoints = ['free', 'slow/a'].map((path) => endpoint.get(path, () => 1))
  endpoints.push(endpoint.get('own', { use: timeout(5) }, () => 1))
  const app = ingress({ endpoints }).use('/slow', timeout(5))
  expect(['/free', '/slow/a', '/own'].map((path) => statusesOf(app, path).includes('503'))).toEqual([false, true, true])
})

it("lists a 401 for a guard's route where credentials can be wrong", () => {
  class Open {
    allow = () => true
  }
  const make = () => ingress({ services: [Open], endpoints: [endpoint.get('/', { use: Guard(Open) }, () => 1)] })
  expect(statusesOf(make(), '/')).not.toContain('401')
  expect(statusesOf(make().use(authentication(() => false)), '/')).toContain('401')
})
