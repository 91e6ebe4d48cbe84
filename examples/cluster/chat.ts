import { HttpError, Injectable, Route, schemaType } from 'ingress'
import { Broker, Event, Payload } from 'ingress/messages'
import { RateLimit } from 'ingress/rate-limit'
import { Session } from 'ingress/session'
import { Channels, Upgrade } from 'ingress/ws'
import { z } from 'zod'

const short = z.string().trim().min(1).max(500)

export class Said extends schemaType(z.object({ room: short, name: short, text: short })) {}

@Route('api')
export class Chat {
  constructor(private readonly session: Session) {}

  @Route.Get('me')
  me(): object {
    return { name: this.session.get('name'), process: process.pid }
  }

  @Route.Post('me')
  signIn(@Route.Body('name', { schema: short }) name: string): object {
    this.session.renew()
    this.session.set('name', name)
    return this.me()
  }

  @Route.Post('rooms/:room')
  @Route.Status(202)
  @RateLimit({
    limit: 20,
    windowMs: 10_000,
    key: ({ scope, params }) => `${params.room} ${scope.get(Session).get('name')}`,
  })
  async say(
    @Route.Path('room', { schema: short }) room: string,
    @Route.Body('text', { schema: short }) text: string,
    broker: Broker,
  ): Promise<void> {
    const name = this.session.get('name')
    if (!name) throw new HttpError(401, 'Choose a name first')
    await broker.publish('chat.said', { room, name, text })
  }

  @Route.Upgrade('rooms/:room')
  async listen(@Route.Path('room') room: string, upgrade: Upgrade, channels: Channels): Promise<void> {
    const socket = await upgrade.accept()
    await channels.join(room, socket)
    socket.send(JSON.stringify({ process: process.pid }))
  }
}

/** One process takes each event, and the channel carries it to the sockets of all of them. */
@Injectable()
export class Relay {
  constructor(private readonly channels: Channels) {}

  @Event('chat.said')
  relay(@Payload() { room, name, text }: Said): Promise<void> {
    return this.channels.publish(room, { name, text })
  }
}
