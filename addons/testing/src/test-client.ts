import { checkOptions, type Provider, type Server } from 'ingress'

/** An app that is listening on loopback, and a way to call it. */
export interface TestClient extends AsyncDisposable {
  url: string
  /** `fetch`, with a path in place of a URL. */
  fetch(path: string, init?: RequestInit): Promise<Response>
  close(): Promise<void>
}

/** Starts an app on a free port, with the given providers in place of its own. */
export async function testClient(app: Server, options: { overrides?: readonly Provider[] } = {}): Promise<TestClient> {
  // A misspelt `overrides` would leave the real providers in a test.
  checkOptions('testClient()', options, { overrides: 'any' })({ log: app.logger })
  for (const provider of options.overrides ?? []) app.container.override(provider)
  const { url } = await app.listen(0, '127.0.0.1')
  const close = (): Promise<void> => {
    // A body that the test never read would otherwise hold the drain until its deadline.
    app.server.closeAllConnections?.()
    return app.close()
  }
  return {
    url,
    fetch: (path, init) => fetch(path.startsWith(url) ? path : `${url}/${path.replace(/^\//, '')}`, init),
    close,
    [Symbol.asyncDispose]: close,
  }
}
