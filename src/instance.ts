// One tracer serves a thread, even when the app has a copy of the package and the preload comes from another.
export const INSTANCE: symbol = Symbol.for('tracer.instance')

export type Api = typeof import('./api/index')

export const isPreloaded = (): boolean => INSTANCE in globalThis

const ownApi = (): Api => require('./api/index')

export function claimThread(): void {
  Object.defineProperty(globalThis, INSTANCE, { value: ownApi })
}

export function sharedApi(): Api {
  return ((Reflect.get(globalThis, INSTANCE) as typeof ownApi | undefined) ?? ownApi)()
}
