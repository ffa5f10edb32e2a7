import { types } from '../platform/system'
import type { Taker } from './data'
import { classNameOf, inheritedDescriptor, isObject, prototypesOf } from './reflection'
import { isProgramName } from './secrets/spelling'
import { show } from './show'

/** `message` is missing only under `capture.strings: false`, and so is `code`. */
export type ErrorSnapshot = { name: string; message: string; code?: string | number }

function fieldOf(error: object, key: string, classNames: string[]): unknown {
  const descriptor = inheritedDescriptor(error, key)
  if (!descriptor?.get) return descriptor?.value
  // DOMException, which aborts and time-outs throw, keeps its fields behind getters of Node's own.
  const builtIn = classNames.includes('DOMException') && inheritedDescriptor(DOMException.prototype, key)?.get
  return builtIn === descriptor.get ? builtIn.call(error) : undefined
}

export const errorText = ({ name, message }: ErrorSnapshot): string =>
  message === undefined ? name : `${name}: ${message}`

/** A class can be named at run time, after data. */
export const isClassName = (name: string): boolean =>
  name !== '' && (Object.hasOwn(globalThis, name) || isProgramName(name))

/** Even `name` can be set to anything, so this goes by the class. */
function kindOfError(error: unknown): string {
  const className = isObject(error) && !types.isProxy(error) && prototypesOf(error).map(classNameOf).find(isClassName)
  return className || (error === null ? 'null' : typeof error)
}

/** The name and message of anything that was thrown. */
export function describeError(error: unknown, snapshots: Taker): ErrorSnapshot {
  if (!snapshots.keepsStrings) return { name: kindOfError(error) } as ErrorSnapshot
  if (typeof error === 'string') return { name: 'string', message: snapshots.text(error) }
  if (isObject(error) && !types.isProxy(error)) {
    const classNames = prototypesOf(error).map(classNameOf)
    const [name, message, code] = ['name', 'message', 'code'].map((key) => fieldOf(error, key, classNames))
    if (typeof message === 'string' || types.isNativeError(error)) {
      return {
        name: snapshots.text(typeof name === 'string' ? name : classNames[0] || 'Error'),
        message: typeof message === 'string' ? snapshots.text(message) : '',
        ...(typeof code === 'string' && { code: snapshots.text(code) }),
      }
    }
  }
  return { name: error === null ? 'null' : typeof error, message: show(snapshots.take(error)) }
}
