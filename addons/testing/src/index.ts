export { testClient, type TestClient } from './test-client.ts'
