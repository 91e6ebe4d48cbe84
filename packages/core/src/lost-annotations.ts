// Keeps track of the annotations that could otherwise vanish: one that was made and never applied, and one that was
// applied to something other than the class which an app was given.
import type { Problem } from '@ingress/di'
import { nameOf, type Class } from '@ingress/di/internal'

/** Annotations that were made from one class, by that class. A decorator with no parentheses is called in that way. */
const madeFrom = new WeakMap<object, unknown[]>()
const used = new WeakSet<object>()
/** The class that was last registered while each annotation was waiting to be applied. */
const waiting = new Map<object, Class | undefined>()
/** The replacements that were annotated in place of a registered class, by that class. */
const replacements = new WeakMap<Class, Function>()

export function noteCreation(annotation: unknown, argument: unknown): void {
  if (typeof argument === 'function') madeFrom.set(argument, [...(madeFrom.get(argument) ?? []), annotation])
  // A class's decorators are all made before any is applied, so an older registration is another class's.
  for (const [older, registered] of waiting) if (registered || waiting.size > 64) waiting.delete(older)
  waiting.set(Object(annotation), undefined)
}

export function noteRegistration(type: Class): void {
  for (const annotation of waiting.keys()) waiting.set(annotation, type)
}

/** An annotation has been applied, to a class if one is given, or has been handed to `use`. */
export function noteUse(annotation: unknown, target?: Function): void {
  const registered = waiting.get(annotation as object)
  used.add(Object(annotation))
  waiting.delete(annotation as object)
  if (!registered || !target || target.prototype === registered.prototype) return
  const isReplacement = target.prototype instanceof registered || Reflect.ownKeys(target.prototype ?? {}).length <= 1
  if (isReplacement) replacements.set(registered, target)
}

/** What was written on a controller and will never run. */
export function lostAnnotations(controller: Class, registered: ReadonlySet<Function>): Problem[] {
  const problem = (message: string, fix: string): Problem => ({
    code: 'APP_INVALID',
    subject: nameOf(controller),
    message,
    fix,
  })
  const replacement = replacements.get(controller)
  const problems = (madeFrom.get(controller) ?? [])
    .filter((annotation) => !used.has(annotation as object))
    .map(() => problem('An annotation on it would never run.', 'An annotation needs parentheses after its name.'))
  if (replacement && !registered.has(replacement)) {
    const message = 'A decorator replaced it after it was registered, and the annotations above that would never run.'
    problems.push(problem(message, 'Put the decorator that registers it at the top.'))
  }
  return problems
}
