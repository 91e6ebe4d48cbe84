export { Channels, ChannelTransport } from './channels.ts'
export type { WebSocketOptions } from './options.ts'
export { Upgrade } from './upgrade.ts'
export { websockets } from './websockets.ts'
