// The code that gives a probe `this`, under `capture.changes`.

import { memberAround, privateFieldsAt } from '../analysis/members'
import { HANDLE } from '../facts'
import type { Node } from '../syntax'
import { PROBE } from './body'

const SELF = `${HANDLE}Self`

/** Assignments, each with a comma after it. A constructor has no `this` until its `super()`, and its result shows that. */
export function receiverOf(fn: Node): string {
  const member = memberAround(fn)
  if (member?.kind === 'constructor' && (member.value === fn || member.parent.parent.superClass)) return ''
  // Only code within the class can read these. The arrow uses no variable of the function's, so none moves to the heap.
  const fields = privateFieldsAt(fn).map((name) => `"${name}":${SELF}.${name}`)
  return `${PROBE}.self=this,${fields.length > 0 ? `${PROBE}.readPrivate=${SELF}=>({${fields}}),` : ''}`
}
