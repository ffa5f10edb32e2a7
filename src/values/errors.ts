import { types } from '../platform/system'
import type { Taker } from './data'
import { classNameOf, inheritedDescriptor, isObject, ownValue, prototypesOf } from './reflection'
import { isProgramName, spellingScore } from './secrets/spelling'
import { show } from './show'

/** `message` is missing only under `capture.strings: false`, and so is a `code` that is not spelt like one. */
export type ErrorSnapshot = { name: string; message: string; code?: string | number }

function fieldOf(error: object, key: string, classNames: string[]): unknown {
  const descriptor = inheritedDescriptor(error, key)
  if (!descriptor?.get) return descriptor?.value
  // DOMException, which aborts and time-outs throw, keeps its fields behind getters of Node's own.
  const builtIn = classNames.includes('DOMException') && inheritedDescriptor(DOMException.prototype, key)?.get
  return builtIn === descriptor.get ? builtIn.call(error) : undefined
}

export const errorText = ({ name, message, code }: ErrorSnapshot): string =>
  message === undefined ? `${name}${code === undefined ? '' : ` ${code}`}` : `${name}: ${message}`

/** A class can be named at run time, after data. */
export const isClassName = (name: string): boolean =>
  name !== '' && (Object.hasOwn(globalThis, name) || isProgramName(name))

/** Even `name` can be set to anything, so this goes by the class. */
function kindOfError(error: unknown): string {
  const className = isObject(error) && !types.isProxy(error) && prototypesOf(error).map(classNameOf).find(isClassName)
  return className || (error === null ? 'null' : typeof error)
}

/** As Node, Prisma and OAuth spell theirs: `ECONNRESET`, `ERR_INVALID_ARG_TYPE`, `P2002`, `invalid_grant`. */
const SYSTEM_CODE = /^(?:E[A-Z]{2,14}|E2BIG|EAI_[A-Z]{2,10}|P\d{4})$/
const CODE_IN_WORDS = /^(?:[A-Z]+(?:\d{0,2}_[A-Z]+)+\d{0,2}|[a-z]+(?:_[a-z]+)+|[A-Z]{3,14})$/
const SQLSTATE = /^[0-9A-Z]{5}$/
const MAX_CODE_LENGTH = 48

function plainCodeOf(error: unknown): { code?: string } {
  const code = isObject(error) && !types.isProxy(error) && inheritedDescriptor(error, 'code')?.value
  if (typeof code !== 'string' || code.length > MAX_CODE_LENGTH) return {}
  // Five digits are a code only from a database. Elsewhere they may be a PIN.
  const isSqlState = SQLSTATE.test(code) && typeof ownValue(error, 'severity') === 'string'
  const isWords = CODE_IN_WORDS.test(code) && (/^(ERR?|SQLITE|FST|UND)_/.test(code) || spellingScore(code) > 0)
  return isSqlState || isWords || SYSTEM_CODE.test(code) ? { code } : {}
}

const MAX_WRAPPINGS = 3
const MAX_FIELDS = 8

/** For an error whose own message is empty, or behind a getter, which must not run. */
function standInMessage(error: object, snapshots: Taker, wrappings: number): string {
  const errors = ownValue(error, 'errors')
  const inner = ownValue(errors, 0) ?? ownValue(error, 'cause')
  if (inner !== undefined && inner !== error && wrappings < MAX_WRAPPINGS) {
    const others = Number(ownValue(errors, 'length')) - 1
    return errorText(describeError(inner, snapshots, wrappings + 1)) + (others > 0 ? ` (and ${others} more)` : '')
  }
  if (!inheritedDescriptor(error, 'message')?.get) return ''
  // The getter makes its text from these.
  const fields = Object.keys(error)
    .map((key) => [key, ownValue(error, key)])
    .filter(([key, value]) => key !== 'name' && key !== 'stack' && value !== undefined && value !== error)
    .slice(0, MAX_FIELDS)
  return fields.length > 0 ? show(snapshots.take(Object.fromEntries(fields))) : '(its message is behind a getter)'
}

/** The name and message of anything that was thrown. */
export function describeError(error: unknown, snapshots: Taker, wrappings = 0): ErrorSnapshot {
  if (!snapshots.keepsStrings) return { name: kindOfError(error), ...plainCodeOf(error) } as ErrorSnapshot
  if (typeof error === 'string') return { name: 'string', message: snapshots.text(error) }
  if (isObject(error) && !types.isProxy(error)) {
    const classNames = prototypesOf(error).map(classNameOf)
    const [name, message, code] = ['name', 'message', 'code'].map((key) => fieldOf(error, key, classNames))
    if (typeof message === 'string' || types.isNativeError(error) || classNames.includes('Error')) {
      return {
        name: snapshots.text(typeof name === 'string' ? name : classNames[0] || 'Error'),
        message: snapshots.text(
          typeof message === 'string' && message ? message : standInMessage(error, snapshots, wrappings),
        ),
        ...(typeof code === 'string' && { code: snapshots.text(code) }),
      }
    }
  }
  return { name: error === null ? 'null' : typeof error, message: show(snapshots.take(error)) }
}
