export { Session } from './session.ts'
export { sessions, type SessionOptions } from './sessions.ts'
export { SessionStore } from './store.ts'
