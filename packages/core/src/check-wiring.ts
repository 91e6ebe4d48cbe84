import { StartError, type Problem, type Provider } from '@ingress/di'
import { missingProvider, nameOf, type Class } from '@ingress/di/internal'
import { requirementsOf } from './annotations.ts'
import { warningText } from './check-options.ts'
import { isForAddon, unreadPlaces } from './describe-methods.ts'
import { lostAnnotations } from './lost-annotations.ts'
import { AppPlan, type Findings, type PlannedApp } from './plan.ts'
import { ProvidedMethods, type ProvidedClass } from './provided-methods.ts'

type Plan = AppPlan<unknown>

/** Links and checks an app and those mounted in it. Builds nothing. `logged` has the warnings of earlier checks. */
export function checkWiring(app: PlannedApp, logged: Set<string>): { problems: Problem[]; warnings: Problem[] } {
  const { registry } = app.container
  registry.link()
  const plan = new AppPlan(app)
  runPlan(plan)
  const warnings = logWarnings(plan, logged)
  // Where the compile step was skipped, that is the cause of much else.
  const isCause = ({ code }: Problem): number => Number(code === 'ROUTE_NO_TYPES')
  const all = [...registry.check(plan.shared.excused), ...plan.shared.problems]
  all.sort((a, b) => isCause(b) - isCause(a))
  return { problems: [...new Map(all.map((one) => [JSON.stringify(one), one])).values()], warnings }
}

/** Gives every addon its turn, in this app and then in those mounted in it. */
function runPlan(plan: Plan): void {
  for (const addon of plan.addons as { onPlan?(plan: Plan): void }[]) addon.onPlan?.(plan)
  const controllers = new Set(plan.controllers.filter((controller) => typeof controller === 'function'))
  for (const controller of controllers) checkRequirements(plan, controller)
  for (const visit of findingsOf(plan).methodVisitors) {
    for (const controller of controllers) plan.methodsOf(controller).forEach((method) => visit(method))
  }
  visitProviders(plan)
  for (const mounted of plan.mounted) runPlan(mounted)
  for (const controller of controllers) {
    for (const problem of lostAnnotations(controller, controllers)) plan.report(problem)
    warnOfUnread(plan, controller, unreadPlaces(controller, plan.methodsOf(controller), true))
  }
  checkRivals(plan)
}

function findingsOf(plan: Plan): Findings {
  return plan.shared.findings.get(plan)!
}

/** An annotation that only its addon reads would otherwise be passed over in silence. Routes check their middleware's. */
function checkRequirements(plan: Plan, controller: Class): void {
  for (const { name, classAnnotations, methodAnnotations } of plan.methodsOf(controller)) {
    for (const annotation of [...classAnnotations, ...methodAnnotations]) plan.visit(annotation)
    for (const annotation of methodAnnotations) {
      if ('middleware' in Object(annotation)) continue
      for (const token of requirementsOf(annotation)) plan.resolver(token, `${nameOf(controller)}.${name}`)
    }
  }
}

function visitProviders(plan: Plan): void {
  const { app, shared } = plan
  const { warnings } = findingsOf(plan)
  const provided = new ProvidedMethods(app.container.registry, shared.controllers, shared.instances)
  for (const found of provided.declared(plan.addons)) visitProvided(plan, found)
  app.container.registry.onBuilt = () => {
    const logged = warnings.length
    for (const found of provided.built()) visitProvided(plan, found)
    for (const warning of warnings.splice(logged)) app.logger.warn(warningText(warning))
    if (shared.problems.length > 0) throw new StartError(shared.problems)
  }
}

function visitProvided(plan: Plan, { type, methods }: ProvidedClass): void {
  warnOfUnread(plan, type, unreadPlaces(type, methods, false))
  for (const method of methods) {
    for (const annotation of method.methodAnnotations.filter(isForAddon)) {
      plan.visit(annotation)
      for (const token of requirementsOf(annotation).filter((one) => !plan.provides(one))) {
        const message = `It would never run, as nobody provides ${nameOf(token)}.`
        plan.warn({ ...missingProvider(token), subject: `${nameOf(type)}.${method.name}`, message })
      }
    }
    for (const visit of findingsOf(plan).methodVisitors) visit(method)
  }
}

function warnOfUnread(plan: Plan, type: Class, places: string[]): void {
  const message = 'It has an annotation that would never run, as it is not a method.'
  const fix = 'Move it to a method, or to the class.'
  for (const place of places) plan.warn({ code: 'APP_INVALID', subject: `${nameOf(type)}.${place}`, message, fix })
}

/** Providers know no prefix, so of two addons that bring one token, the later serves under both. */
function checkRivals(plan: Plan): void {
  const known = new Map<unknown, { provider: Provider; prefix: string }>()
  for (const { addon, prefix } of plan.app.entries.filter((entry) => entry.prefix !== '')) {
    for (const provider of [...(addon.singletons ?? []), ...(addon.services ?? [])]) {
      const token = typeof provider === 'object' && !provider?.multi ? provider?.provide : undefined
      const rival = known.get(token)
      known.set(token, { provider, prefix })
      if (!token || !rival || rival.provider === provider || rival.prefix === prefix) continue
      const message = `Addons under ${rival.prefix} and ${prefix} both provide it, and the later one's serves everywhere.`
      const fix = 'Put each in a mounted app of its own.'
      plan.warn({ code: 'DI_INVALID_PROVIDER', subject: nameOf(token), message, fix })
    }
  }
}

/** Logs and gives the warnings of an app and those mounted in it. Those that differ only in their subject are one. */
function logWarnings(plan: Plan, logged: Set<string>): Problem[] {
  const groups = new Map<string, { first: Problem; subjects: Set<string> }>()
  for (const warning of findingsOf(plan).warnings) {
    const key = warning.message + warning.fix
    if (!groups.has(key)) groups.set(key, { first: warning, subjects: new Set() })
    groups.get(key)!.subjects.add(warning.subject)
  }
  const own = [...groups.values()].map(({ first, subjects }) => {
    return { ...first, subject: [...subjects].join('; '), site: subjects.size > 1 ? undefined : first.site }
  })
  for (const text of own.map(warningText)) {
    if (!logged.has(text)) plan.app.logger.warn(text)
    logged.add(text)
  }
  return [...own, ...plan.mounted.flatMap((mounted) => logWarnings(mounted, logged))]
}
