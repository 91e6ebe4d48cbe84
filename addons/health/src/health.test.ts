import { health } from 'ingress/health'
import { describe, expect, it } from 'vitest'
import { busy } from '../../../test/support/serve.ts'

describe('health', () => {
  it('runs the checks for readiness only, and keeps their errors to the log', async () => {
    const checks = {
      fine: () => {},
      no: () => false,
      broken: () => Promise.reject(new Error('secret')),
      stuck: () => new Promise(() => {}),
    }
    const { request, logs } = await busy({}, health({ checks, timeout: 10 }))
    expect((await request('/healthz')).status).toBe(200)
    expect(await request('/readyz')).toMatchObject({
      status: 503,
      body: { checks: { fine: 'ok', no: 'failed', broken: 'failed', stuck: 'failed' } },
    })
    expect(logs.map(({ check }) => check)).toEqual(['broken', 'stuck'])
  })

  it('stops being ready when a drain begins, and serves through the delay', async () => {
    const { app, request } = await busy({ shutdown: { delay: 1500 } }, health())
    expect((await request('/readyz')).status).toBe(200)
    void app.close()
    const answers = await Promise.all(['/readyz', '/healthz', '/?quick=1'].map((path) => request(path)))
    expect(answers.map(({ status }) => status)).toEqual([503, 200, 200])
  })
})
