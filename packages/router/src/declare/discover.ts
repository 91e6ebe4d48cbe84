import { join, resolve } from 'node:path'
import { ControllerPrefix, describeMethods } from '@ingress/core/internal'
import { IngressError } from '@ingress/di'
import { declaredLifetime, isClass, siteOf, type Class } from '@ingress/di/internal'
import type { Endpoint } from './endpoint-types.ts'
import { DeclaredEndpoint } from './endpoint.ts'
import { RouteAnnotation } from './route-annotations.ts'

const MODULE = /(?<!\.(d|test|spec))\.(m?[jt]s|tsx)$/

/** Imports a folder's modules, and gives an addon that holds the controllers, endpoints and providers which they export. */
export async function discover(
  folder: string | URL,
): Promise<{ controllers: Class[]; endpoints: Endpoint[]; singletons: Class[]; services: Class[] }> {
  // The caller's own module is waiting for this, so importing it would never end.
  const { fileURLToPath, pathToFileURL } = process.getBuiltinModule('node:url')
  const caller = resolve(siteOf(discover)()?.replace(/:\d+$/, '') ?? '')
  const root = typeof folder === 'string' && !folder.startsWith('file:') ? resolve(folder) : fileURLToPath(folder)
  const files = await modulesIn(root).catch((cause: Error) => {
    throw new IngressError('APP_INVALID', `discover() cannot read ${root}: ${cause.message}`, { cause })
  })

  const exported = new Set<unknown>()
  for (const file of files.toSorted()) {
    if (file === caller) continue
    for (const value of Object.values(await import(pathToFileURL(file).href)).flat()) exported.add(value)
  }
  const classes = [...exported].filter((value): value is Class => typeof value === 'function' && isClass(value))
  return {
    controllers: classes.filter((type) => isController(type, classes)),
    endpoints: [...exported].filter((value) => value instanceof DeclaredEndpoint),
    singletons: classes.filter((type) => declaredLifetime(type) === 'singleton'),
    services: classes.filter((type) => declaredLifetime(type) === 'service'),
  }
}

async function modulesIn(folder: string): Promise<string[]> {
  const files: string[] = []
  for (const entry of await process.getBuiltinModule('node:fs/promises').readdir(folder, { withFileTypes: true })) {
    if (/^(\.|node_modules$|__tests__$)/.test(entry.name)) continue
    if (entry.isDirectory()) files.push(...(await modulesIn(join(folder, entry.name))))
    else if (MODULE.test(entry.name)) files.push(join(folder, entry.name))
  }
  return files
}

/** A class with annotated methods, unless it has no prefix and is only there for others to extend. */
function isController(type: Class, all: Class[]): boolean {
  const method = describeMethods(type).find(({ methodAnnotations }) => methodAnnotations.length > 0)
  if (!method) return false
  const hasPrefix = method.classAnnotations.some(
    (one) => one instanceof RouteAnnotation || one instanceof ControllerPrefix,
  )
  return hasPrefix || !all.some((other) => other.prototype instanceof type)
}
