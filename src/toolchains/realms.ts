// A test runner's sandbox has globals of its own. Probed code there needs the bridge and the same disguises, and a
// test that imports the tracer must get the one that runs.
import { type Context, runInContext } from 'node:vm'
import { correctStackTraces } from '../disguise/stack-formatter'
import { showOriginalSources } from '../disguise/to-string'
import { INSTANCE } from '../platform/instance-key'
import { BRIDGE } from '../rewrite/facts'
import { trustPromisesOf } from '../runtime/promises/native'

export function adoptRealm(context: Context): Context {
  const [realm, ownError, ownFunction, ownPromise] = runInContext('[this, Error, Function, Promise]', context)
  if (BRIDGE in realm) return context
  for (const key of [BRIDGE, INSTANCE])
    Object.defineProperty(realm, key, { value: Reflect.get(globalThis, key), configurable: true })
  correctStackTraces(ownError)
  showOriginalSources(ownFunction.prototype)
  trustPromisesOf(ownPromise.prototype)
  return context
}
