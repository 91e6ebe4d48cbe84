// One timer finds the bodies that have stalled, which saves setting and clearing one for each.
import { timedOut } from '../receiver.ts'

interface Wait {
  timeout: number
  deadline: number
  fail(error: Error): void
}

const waits = new Set<Wait>()
let timer: NodeJS.Timeout | undefined
let due = Infinity

/** Has `fail` called with a 408, unless the wait is ended in time. */
export function startWait(limit: number | false, fail: Wait['fail']): Wait {
  const timeout = limit === false ? Infinity : limit
  const wait = { timeout, deadline: performance.now() + timeout, fail }
  waits.add(wait)
  wakeBy(wait.deadline)
  return wait
}

/** False if it has failed already. */
export function endWait(wait: Wait): boolean {
  return waits.delete(wait)
}

function wakeBy(deadline: number): void {
  if (deadline >= due) return
  due = deadline
  clearTimeout(timer)
  timer = setTimeout(failOverdue, Math.ceil(deadline - performance.now()))
  timer.unref?.()
}

function failOverdue(): void {
  const now = performance.now()
  due = Infinity
  for (const wait of waits) {
    if (wait.deadline > now) wakeBy(wait.deadline)
    else if (endWait(wait)) wait.fail(timedOut(wait.timeout))
  }
}
