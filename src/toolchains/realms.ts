// A test runner's sandbox has globals of its own. Probed code there needs the bridge and the same disguises, and a
// test that imports the tracer must get the one that runs.
import { type Context, runInContext } from 'node:vm'
import { correctStackTraces } from '../disguise/stack-formatter'
import { showOriginalSources } from '../disguise/to-string'
import type { Bridge } from '../hooks/bridge'
import { INSTANCE } from '../platform/instance-key'
import { BRIDGE } from '../rewrite/facts'
import { trustPromisesOf } from '../runtime/promises/native'
import { type Installers, TestFile } from './test-files'

export function adoptRealm(context: Context): Context {
  const [realm, ownError, ownFunction, ownPromise] = runInContext('[this, Error, Function, Promise]', context)
  if (BRIDGE in realm) return context
  const file = new TestFile(context)
  const bridge: Bridge = Reflect.get(globalThis, BRIDGE)
  const instance: { api(): Installers } = Reflect.get(globalThis, INSTANCE)
  const probes: Bridge['probes'] = (facts) => {
    file.begin()
    return bridge.probes(facts)
  }
  Object.defineProperties(realm, {
    [BRIDGE]: { value: { ...bridge, probes }, configurable: true },
    [INSTANCE]: { value: { ...instance, api: () => file.apiOver(instance.api()) }, configurable: true },
  })
  correctStackTraces(ownError)
  showOriginalSources(ownFunction.prototype)
  trustPromisesOf(ownPromise.prototype)
  return context
}
