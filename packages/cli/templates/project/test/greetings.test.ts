import assert from 'node:assert/strict'
import { test } from 'node:test'
import { testClient } from 'ingress/testing'
import { createApp } from '../src/app.ts'
import { Greeter } from '../src/greeter.ts'

test('greets by name', async () => {
  await using client = await testClient(createApp())
  const response = await client.fetch('/?name=Emma')
  assert.deepEqual(await response.json(), { message: 'Hello, Emma!' })
})

test('uses whichever greeter it is given', async () => {
  const overrides = [{ provide: Greeter, useValue: { greet: () => 'Hi' } }]
  await using client = await testClient(createApp(), { overrides })
  assert.deepEqual(await (await client.fetch('/')).json(), { message: 'Hi' })
})
