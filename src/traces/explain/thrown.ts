// Which errors in a trace are the same.
import type { ErrorIdentity } from '../../runtime/details'
import { type ErrorSnapshot, errorText } from '../../values/errors'

export type Thrown = ErrorSnapshot & ErrorIdentity

/** Of a record, a caught error or an event. */
export function thrownIn(holder: { error: ErrorSnapshot } & ErrorIdentity): Thrown
export function thrownIn(holder: { error?: ErrorSnapshot } & ErrorIdentity): Thrown | undefined
export function thrownIn({ error, errorId, causeId }: { error?: ErrorSnapshot } & ErrorIdentity): Thrown | undefined {
  return error && errorId !== undefined ? { ...error, errorId, causeId } : error
}

/** With no message, only an identity tells two errors of one class apart. */
export function isSame(error: Thrown, other: Thrown): boolean {
  const haveIds = error.errorId !== undefined && other.errorId !== undefined
  if (haveIds && (error.errorId === other.errorId || error.message === undefined))
    return error.errorId === other.errorId
  return errorText(error) === errorText(other)
}

export const isWrapped = ({ errorId }: Thrown, { causeId }: Thrown): boolean =>
  errorId !== undefined && errorId === causeId

/** It is the other error, or a new one that wraps or quotes it. */
export function carries(error: Thrown, other: Thrown): boolean {
  if (isSame(error, other) || isWrapped(other, error)) return true
  return !!other.message && error.message?.includes(other.message) === true
}

/** V8 quotes the name of a property here, which is code and not data. */
const NAMES_CODE = /^Cannot (read|set|destructure) /
const QUOTED = /(?<!\w)(["'`]).*?\1(?!\w)|\(.*?\)|\[.*?\]|\{.*\}/g
/** A number, an id, an address or a path. */
const DATA = /[\d@/\\]|\w-\w+-\w|^[a-f]{8,}$/

/** What stays the same each time that one error recurs: its class, its code, and its message without the data. */
export function fingerprintOf({ name, code = '', message = '' }: ErrorSnapshot): string {
  // Its words depend on where the text goes wrong.
  if (name === 'SyntaxError' && message.includes('JSON')) return `${name} JSON`
  const firstLine = message.trim().split('\n', 1)[0] as string
  const words = (NAMES_CODE.test(firstLine) ? firstLine : firstLine.replace(QUOTED, ' ')).split(/\s+/)
  return [name, code, ...words.filter((word) => word && !DATA.test(word))].join(' ')
}
