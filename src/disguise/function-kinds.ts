// An `async` wrapper would delay its result, so a function that a probe watches gets a plain one. This makes Node's own
// reflection see the original's kind in it.
import nodeUtil = require('node:util')

import { syncBuiltinESMExports } from 'node:module'
import { inspect, types } from '../platform/system'
import { originals, unwrapped } from '../values/originals'
import { setValue } from '../values/reflection'

let patched = false

/** `util.inspect` formats what this gives, and goes on as usual if that is the function itself. */
function asOriginal(this: object): object {
  return unwrapped(this)
}

export function showOriginalKinds(): void {
  if (patched) return
  patched = true
  for (const key of ['isAsyncFunction', 'isGeneratorFunction'] as const) {
    const test = (value: object): boolean => types[key](unwrapped(value))
    originals.set(test, types[key])
    setValue(test, 'name', types[key].name)
    setValue(nodeUtil.types, key, test)
  }
  syncBuiltinESMExports()
  const descriptor = { __proto__: null, value: asOriginal, writable: true, configurable: true }
  for (const sample of [async () => {}, async function* () {}])
    Reflect.defineProperty(Object.getPrototypeOf(sample), inspect.custom, descriptor)
}
