// What the app sends to the page.

export interface RecordedRequest {
  id: number
  time: string
  method: string
  path: string
  route?: string
  handler?: string
  status: number
  ms: number
  steps: { name: string; at: number }[]
  args?: object
  query?: object
  headers?: object
  error?: { text: string; source?: { file: string; line: number; first: number; lines: string[] } }
}

export interface Provider {
  /** Its index in the list of providers. */
  id: number
  name: string
  lifetime: string
  dependencies: number[]
}
