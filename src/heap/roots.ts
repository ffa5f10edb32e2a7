// Where an app keeps things for good: in its modules' variables, and in the few instances of its services.
import { newInstance } from '../runtime/capture'
import type { Site } from '../runtime/site'
import { isObject } from '../values/reflection'

/** A service has few instances, so only a class's first are followed. */
const MAX_INSTANCES = 3

/**
 * One function of each module's latest load. A CommonJS module's variables go with its last function, so by the end of a
 * run its leak would have been collected.
 */
export const moduleClosures = new Map<string, unknown>()
export const instances = new Map<Site, WeakRef<object>[]>()
let isNoting = false

export function noteRoots(): void {
  isNoting = true
  newInstance.listener = (site, instance) => {
    const known = instances.get(site) ?? []
    if (isObject(instance) && known.length < MAX_INSTANCES) instances.set(site, [...known, new WeakRef(instance)])
  }
}

export function noteModuleScope(module: string | undefined, closure: unknown): void {
  if (isNoting && module !== undefined) moduleClosures.set(module, closure)
}
