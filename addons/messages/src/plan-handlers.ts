import { bindPayload, type MethodDefinition, type Plan, type Scope } from 'ingress'
import { Delivery, EventAnnotation, MessageAnnotation, PayloadAnnotation } from './annotations.ts'
import { badPayload } from './payload.ts'
import { isSubject, overlap } from './subjects.ts'

/** A controller's method, ready to run for a subject. */
export interface Handler {
  kind: 'message' | 'event'
  subject: string
  name: string
  run(scope: Scope, payload: unknown): Promise<unknown>
}

/** Finds some apps' message and event handlers, and reports what is wrong with them. */
export function planHandlers(plans: Plan[]): Handler[] {
  const handlers: Handler[] = []
  const methods = plans.flatMap((plan) =>
    plan.controllers.flatMap((type) => plan.methodsOf(type)).map((method) => ({ plan, method })),
  )
  for (const { plan, method } of methods) {
    const annotations = method.methodAnnotations.filter(
      (one) => one instanceof MessageAnnotation || one instanceof EventAnnotation,
    )
    if (annotations.length === 0) continue
    const label = `${method.controller.name}.${method.name}`
    const run = runnerOf(method, label, plan)

    for (const annotation of annotations) {
      const { subject } = annotation
      const isEvent = annotation instanceof EventAnnotation
      const handler: Handler = {
        kind: isEvent ? 'event' : 'message',
        subject,
        name: (isEvent && annotation.options.name) || label,
        run,
      }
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
      const rival = handlers.find((other) => clashes(other, handler))
      if (rival) {
        const message = `${rival.name} (${rival.subject}) and ${label} would take the same messages.`
        plan.report({
          code: 'ROUTE_DUPLICATE',
          subject: `${label}, ${subject}`,
          message,
          fix: 'Change the subject of one of them.',
        })
      }
      handlers.push(handler)
    }
  }
  return handlers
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
    fallback: Delivery,
    refuse: badPayload,
  })
}
