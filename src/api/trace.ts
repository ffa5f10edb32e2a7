import { callerFrames } from '../disguise/stack-frames'
import { types } from '../platform/system'
import { pathOf } from '../runtime/call-site'
import { muted } from '../runtime/context'
import { isObject } from '../values/reflection'
import { patchByHand } from '../wrap/by-hand'
import { tracedCopy } from '../wrap/copy'
import { moduleOf, startByHand } from './start'

export interface TraceOptions {
  /** Return a traced facade, and leave the original alone. */
  copy?: boolean
  /** Cover inherited methods too, without touching the base class. */
  inherited?: boolean
}

type Class = abstract new (...args: never[]) => unknown

function isOptions(value: unknown): value is TraceOptions {
  const entries =
    typeof value === 'object' && value !== null ? Object.entries(Object.getOwnPropertyDescriptors(value)) : []
  return (
    entries.length > 0 &&
    entries.every(([key, { value }]) => (key === 'copy' || key === 'inherited') && typeof value === 'boolean')
  )
}

/** The file that called `trace`, past a compiler's library of decorator helpers. */
function callingModule(): string {
  const files = callerFrames().map((frame) => frame.getFileName() as string)
  const file = files.find((each) => !/node_modules[\\/](tslib|reflect-metadata|@swc|@babel)[\\/]/.test(each))
  return file ? moduleOf(pathOf(file)) : 'unknown'
}

/** As a class decorator with options: `@trace({ inherited: true })`. */
export function trace(
  options?: { copy: boolean; inherited?: boolean } | { copy?: boolean; inherited: boolean },
): <T extends Class>(type: T, context?: unknown) => T
/** Wraps a function, or the methods of a class or object, and returns what to use from now on. It needs no preload. */
export function trace<T extends object>(target: T, options?: TraceOptions): T
/** As a class decorator: `@trace`. */
export function trace<T extends Class>(type: T, context: { readonly kind: 'class' }): T
export function trace(...args: unknown[]): unknown {
  const [target, options = {}] = args as [unknown, TraceOptions?]
  if (args.length === 0 || (args.length === 1 && isOptions(target)))
    return (type: Class) => trace(type, target as TraceOptions)
  if (!isObject(target))
    throw new TypeError(
      `tracer: trace() takes a function, a class or an object, not ${target === null ? null : typeof target}`,
    )
  if (!isObject(options))
    throw new TypeError('tracer: the options of trace() must be an object; as a decorator, it goes on a class')
  startByHand()
  return muted(() => {
    const module = callingModule()
    // A module namespace cannot be changed.
    const copies = options.copy === true || types.isModuleNamespaceObject(target)
    return copies ? tracedCopy(target, module) : patchByHand(target, module, options.inherited === true)
  })
}
