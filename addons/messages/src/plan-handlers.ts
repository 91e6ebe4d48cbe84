import { bindPayload, type MethodDefinition, type Plan, type Scope } from 'ingress'
import { Delivery, EventAnnotation, MessageAnnotation, PayloadAnnotation } from './annotations.ts'
import { badPayload } from './payload.ts'
import { isSubject, overlap } from './subjects.ts'

/** A method, ready to run for a subject. */
export interface Handler {
  kind: 'message' | 'event'
  subject: string
  name: string
  annotation: object
  type: Function
  run(scope: Scope, payload: unknown): Promise<unknown>
}

/** Gives a list that fills with some apps' message and event handlers as they are found, and reports what is wrong with them. */
export function planHandlers(plans: Plan[]): Handler[] {
  const handlers: Handler[] = []
  for (const plan of plans) plan.onMethod((method) => addHandlers(handlers, method, plan))
  return handlers
}

function addHandlers(handlers: Handler[], method: MethodDefinition, plan: Plan): void {
  if (method.classAnnotations.some(isOurs)) {
    const message = 'It has @Message or @Event, which would never run on a class.'
    plan.warn({ code: 'ROUTE_INVALID', subject: method.controller.name, message, fix: 'Move that to a method.' })
  }
  const annotations = method.methodAnnotations.filter(isOurs)
  if (annotations.length === 0) return
  const label = `${method.controller.name}.${method.name}`
  const run = runnerOf(method, label, plan)
  const isController = plan.controllers.includes(method.controller)

  for (const annotation of annotations) {
    const { subject } = annotation
    if (!isSubject(subject, true)) {
      const fix = 'Write words joined by dots. After the first, * is any one word, and a final > is the rest.'
      plan.report({
        code: 'ROUTE_INVALID',
        subject: label,
        message: `${JSON.stringify(subject)} is not a subject.`,
        fix,
      })
      continue
    }
    const isEvent = annotation instanceof EventAnnotation
    const handler: Handler = {
      kind: isEvent ? 'event' : 'message',
      subject,
      name: (isEvent && annotation.options.name) || label,
      annotation,
      type: method.controller,
      run,
    }
    // Each instance of a provided class gets every event, so each needs a name to keep its progress under.
    const twins = handlers.filter((other) => other.annotation === annotation && other.type === handler.type)
    if (isEvent && !isController && twins.length > 0) handler.name += ` #${twins.length + 1}`

    const rival = handlers.find((other) => clashes(other, handler))
    if (rival) {
      plan.report({
        code: 'ROUTE_DUPLICATE',
        subject: `${label}, ${subject}`,
        message: `${rival.name} (${rival.subject}) and ${label} would take the same messages.`,
        fix:
          isEvent && rival.kind === 'event'
            ? 'Give one a name of its own: @Event(subject, { name }).'
            : 'Change the subject of one of them.',
      })
    }
    handlers.push(handler)
  }
}

function isOurs(annotation: unknown): annotation is MessageAnnotation | EventAnnotation {
  return annotation instanceof MessageAnnotation || annotation instanceof EventAnnotation
}

/** Any number of consumers may have one event, but a request has one answer, and its subject cannot also carry events. */
function clashes(a: Handler, b: Handler): boolean {
  return a.kind === 'event' && b.kind === 'event'
    ? a.name === b.name && a.subject === b.subject
    : overlap(a.subject, b.subject)
}

function runnerOf(method: MethodDefinition, label: string, plan: Plan): Handler['run'] {
  if (
    method.methodAnnotations.some((annotation) => 'middleware' in Object(annotation) || 'uses' in Object(annotation))
  ) {
    const message = 'It has HTTP middleware, which would not run for a message.'
    plan.report({ code: 'ROUTE_INVALID', subject: label, message, fix: 'Do that work in the method, or in a service.' })
  }
  return bindPayload(plan, method, {
    placeOf: (one) => (one instanceof PayloadAnnotation ? { ...one.options, name: one.name } : undefined),
    hasAnswer: method.methodAnnotations.some((one) => one instanceof MessageAnnotation),
    fallback: Delivery,
    refuse: badPayload,
  })
}
