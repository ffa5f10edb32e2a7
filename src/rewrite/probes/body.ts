// What the insertions into one function's body share.

import type { Edits } from '../edits'
import { HANDLE, type WaitKind } from '../facts'
import type { Node } from '../syntax'
import type { LogPoints } from './log-points'
import type { Returns } from './returns'
import type { Steps } from './steps'
import type { Variables } from './variables'
import { isAttempt } from './wait-kinds'

export const CALL = `${HANDLE}Call`
export const PROBE = `${HANDLE}Probe`
export const ERROR = `${HANDLE}CallError`
export const RESUME = `${CALL}.resume();`

export interface Body {
  fn: Node
  source: string
  edits: Edits
  /** The nodes at which it returns, suspends or recovers. */
  turns: Node[]
  steps: Steps
  /** Undefined without `capture.locals`. */
  variables: Variables | undefined
  returns: Returns
  /** Undefined without `lines`. */
  log: LogPoints | undefined
  suspends: boolean
  /** It is a generator that a compiler has made of an `async` function, so that `yield` stands for `await`. */
  isLowered: boolean
  /** Goes before a returned value. Two parentheses close it. */
  keep: string
  /** What a `return` with no value, or the end of the body, has to tell the probe. */
  keepsNothing: string
  waitsOn: Record<number, WaitKind>
  recovering: Set<number>
  throwing: Set<number>
  /** These pass the variables on, and so are added once all are known. */
  lateInsertions: (() => void)[]
  /** The next wait is the first in a round of an open-ended loop. */
  startsRound: boolean
  /** The step in which each loop over an iterable takes its next item. */
  loopSteps: Map<Node, number>
  lineOf(node: Node): number | undefined
}

export function noteWait(body: Body, node: Node, kind: WaitKind | undefined): void {
  const line = body.lineOf(node)
  const found = kind ?? (isAttempt(node) ? 'attempt' : body.startsRound ? 'loop' : undefined)
  if (line && found) body.waitsOn[line] ??= found
  body.startsRound = false
}
