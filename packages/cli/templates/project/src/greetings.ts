import { Route, type MaxLength } from 'ingress'
import { Greeter } from './greeter.ts'

export class Greetings {
  constructor(private readonly greeter: Greeter) {}

  /** Greets whoever ?name= says. */
  @Route.Get('/')
  greet(name: string & MaxLength<40> = 'world'): { message: string } {
    return { message: this.greeter.greet(name) }
  }
}
