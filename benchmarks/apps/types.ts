// The parts of a route that check its body and strip its answer, taken out so that they can be timed alone.
import { converterForShape, stripperFor, type Shape } from '../../packages/convert/src/internal.ts'
import { signaturesOf } from '../../packages/di/src/signatures.ts'
import { Route, type Int } from '../../dist/index.js'
import type { Order } from './order.ts'

class Orders {
  @Route.Post()
  create(_order: Order): { id: Int; name: string; email: string; admin: boolean; score: number }[] {
    return []
  }
}

const [{ parameters, returns }] = signaturesOf(Orders.prototype)!.methods
export const checkOrder = converterForShape(parameters[0].type as Shape).convert
export const stripUsers = stripperFor(returns.type as Shape, true)
