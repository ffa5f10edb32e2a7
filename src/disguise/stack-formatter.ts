// Stands in front of whatever `Error.prepareStackTrace` holds, so that source maps and libraries that look for their
// caller get the corrected frames. Only Node gets the stand-in. The app reads back what it has set.
import { sourceOf } from '../source/source-text'
import { framesToShow, isMovedByEdit, mappedAfterEdit } from './stack-frames'

type Formatter = (this: unknown, error: Error, frames: NodeJS.CallSite[]) => unknown

const KEY = 'prepareStackTrace'
const NativeError = Error
const { captureStackTrace } = Error
const { apply, defineProperty, getOwnPropertyDescriptor } = Reflect
const errorText = Error.prototype.toString
const atStart: unknown = Error[KEY]
/** What Node does when there is no formatter. */
const defaultFormatter: Formatter =
  (atStart as Formatter | undefined)?.name === 'ErrorPrepareStackTrace'
    ? (atStart as Formatter)
    : (error, frames) => [apply(errorText, error, []), ...frames].join('\n    at ')

let isInUse = false
/** While it is asking, the getter only answers that it is there. */
let asking = false
let answered = false

/** V8 does not turn to the formatter for a stack that is taken while it formats another. */
function isFormatting(): boolean {
  const holder: { stack?: unknown } = Object.create(null)
  asking = true
  answered = false
  try {
    captureStackTrace(holder, isFormatting)
    void holder.stack
  } finally {
    asking = false
  }
  return !answered
}

/** Node's own does when asked to, and so does that of source-map-support, which ts-node and Babel install. */
const readsSourceMaps = (formatter: object): boolean =>
  formatter === defaultFormatter ? process.sourceMapsEnabled : sourceOf(formatter).includes('wrapCallSite')

const noText = (): string => ''

/** `owner` is the `Error` of this realm, or of a sandbox. */
export function correctStackTraces(owner: ErrorConstructor = NativeError): void {
  const held = { __proto__: null, ...getOwnPropertyDescriptor(owner, KEY) } as PropertyDescriptor
  const read = (): unknown => (held.get ? apply(held.get, owner, []) : held.value)
  const front: Formatter = function (error, frames) {
    const given = read()
    const formatter = typeof given === 'function' ? given : defaultFormatter
    const shown = framesToShow(frames)
    const hasStaleMap = shown.some(isMovedByEdit) && readsSourceMaps(formatter)
    return apply(formatter, this, [error, hasStaleMap ? shown.map(mappedAfterEdit) : shown])
  }
  const accessor = {
    __proto__: null,
    configurable: true,
    get(): unknown {
      // With no formatter in a sandbox, Node turns to that of the main realm.
      if (owner !== NativeError && typeof read() !== 'function') return read()
      answered = asking
      return asking ? noText : isFormatting() ? front : read()
    },
    set(this: object, value: unknown): void {
      const own = { __proto__: null, value, writable: true, configurable: true, enumerable: true }
      if (this !== owner) defineProperty(this, KEY, own)
      else if (held.set) apply(held.set, this, [value])
      else held.value = value
    },
  }
  const isDefined = defineProperty(owner, KEY, accessor)
  if (owner === NativeError) isInUse = isDefined
}

/** Takes its place again if the app has deleted or redefined the property. It is cheap enough for every call. */
export function keepCorrectingStackTraces(): void {
  if (!isInUse) return
  answered = false
  asking = true
  void NativeError[KEY]
  asking = false
  if (!answered) correctStackTraces()
}
