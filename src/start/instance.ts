// One tracer serves a thread, even when the app has a copy of the package and the preload comes from another.
import { INSTANCE } from '../platform/instance-key'
import { withPlainPrototypes } from '../platform/own-work'
export type Api = typeof import('../api/index')

export const isPreloaded = (): boolean => INSTANCE in globalThis

interface Instance {
  api(): Api
  /** The names of the plugins that have run. */
  plugins: Set<string>
}

const own: Instance = { api: () => withPlainPrototypes(() => require('../api/index')), plugins: new Set() }

export function claimThread(): void {
  Object.defineProperty(globalThis, INSTANCE, { value: own, configurable: true })
}

export function sharedInstance(): Instance {
  return (Reflect.get(globalThis, INSTANCE) as Instance | undefined) ?? own
}
