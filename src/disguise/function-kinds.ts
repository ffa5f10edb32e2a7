// An `async` wrapper would delay its result, so a function that a probe watches gets a plain one. This makes Node's own
// reflection see the original's kind in it.
import nodeUtil = require('node:util')

import { syncBuiltinESMExports } from 'node:module'
import { inspect, types } from '../platform/system'
import { originals, unwrapped } from '../values/originals'
import { setValue } from '../values/reflection'

let patched = false

function patchTypeTests(): void {
  patched = true
  for (const key of ['isAsyncFunction', 'isGeneratorFunction'] as const) {
    const test = (value: object): boolean => types[key](unwrapped(value))
    originals.set(test, types[key])
    setValue(test, 'name', types[key].name)
    setValue(nodeUtil.types, key, test)
  }
  syncBuiltinESMExports()
}

export function showOriginalKind(wrapper: object, original: object): void {
  if (!patched) patchTypeTests()
  const value = (): object => original
  Reflect.defineProperty(wrapper, inspect.custom, { __proto__: null, value, configurable: true } as PropertyDescriptor)
}
