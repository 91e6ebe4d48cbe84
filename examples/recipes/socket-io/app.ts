import ingress, { HttpError, Route, type MaxLength, type MinLength, type Pattern, type Server } from 'ingress'
import { Channels, Upgrade, websockets } from 'ingress/ws'
import { On, Peer, socketIo } from './socket-io.ts'

type Room = string & Pattern<'^[a-z]{1,16}$'>

class Chat {
  constructor(
    private peer: Peer,
    private channels: Channels,
  ) {}

  @On('join')
  async join(room: Room): Promise<void> {
    await this.peer.socket.join(room)
  }

  @On('say')
  async say(line: { room: Room; text: string & MinLength<1> & MaxLength<500> }): Promise<{ at: Date }> {
    const { socket } = this.peer
    if (!socket.rooms.has(line.room)) throw new HttpError(403, 'Join the room first')
    socket.to(line.room).emit('said', line)
    await this.channels.publish(line.room, line.text)
    return { at: new Date() }
  }
}

/** The same rooms for plain WebSocket clients, on the same port. */
class Feed {
  @Route.Upgrade('feed/:room')
  async follow(room: Room, upgrade: Upgrade, channels: Channels): Promise<void> {
    await channels.join(room, await upgrade.accept())
  }
}

export function createApp(): Server {
  return ingress({ strict: true, controllers: [Chat, Feed] })
    .use(websockets())
    .use(socketIo())
}

export default createApp()
