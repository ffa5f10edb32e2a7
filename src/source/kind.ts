import { types } from '../platform/system'
import { unwrapped } from '../values/originals'
import { getOwnPropertyDescriptor, nameOf } from '../values/reflection'
import { isNativeSource, sourceOf } from './source-text'

export type Kind =
  'function' | 'arrow' | 'method' | 'async' | 'generator' | 'async-generator' | 'class' | 'bound' | 'native'

const ARROW_START = /^(\(|[^\s([{'"/]+\s*(\/\*.*?\*\/\s*)*=>)/s

/** What sort of function a value is, or `undefined` if it is not callable. A traced function keeps its kind. */
export function kindOf(value: unknown): Kind | undefined {
  if (typeof value !== 'function') return undefined
  const fn = unwrapped(value)
  if (types.isProxy(fn)) return 'native'
  if (types.isGeneratorFunction(fn)) return types.isAsyncFunction(fn) ? 'async-generator' : 'generator'
  if (types.isAsyncFunction(fn)) return 'async'
  const source = sourceOf(fn)
  if (isNativeSource(source))
    return source.startsWith('function ()') && nameOf(fn).startsWith('bound ') ? 'bound' : 'native'
  if (ARROW_START.test(source)) return 'arrow'
  // Methods may be named `class` or `function`, but have no fixed `prototype`.
  if (getOwnPropertyDescriptor(fn, 'prototype')?.configurable !== false) return 'method'
  return source.startsWith('class') ? 'class' : 'function'
}
