// What an `await` is for, where its text says so. Such waits are meant to be many or long, so they are no faults.
import type { WaitKind } from '../facts'
import { contains, isCallOf, isFunction, keyOf, type Node } from '../syntax'
import { lastPartOf, textOf } from './context'

const TIMER =
  /^_?(sleep|delay|wait|pause|nap|snooze|tick|nextTick|timeout|set(Timeout|Immediate)(Promise|Async|P)?)(Ms|For)?\d*$/
const STREAM_STEP = /^(read|next|write|drain)$/
const STREAM_EVENT = /^(drain|readable|data|message|line|close|end|finish)$/

function calleeNameOf(node: Node): string {
  if (node.type !== 'CallExpression') return ''
  const last = lastPartOf(node.callee)
  return (last.type === 'MemberExpression' ? keyOf(last) : last.name) ?? ''
}

/** `new Promise((resolve) => setTimeout(resolve, ms))`, or a job that is put off so, with nothing else in it. */
function isTimerPromise({ type, callee, arguments: args }: Node): boolean {
  const executor = type === 'NewExpression' && callee.name === 'Promise' ? args[0] : undefined
  if (!executor || !isFunction(executor) || executor.body.body?.length > 1) return false
  const isSleepOrJob = (callback: Node | undefined): boolean =>
    callback?.async || callback?.name === executor.params[0]?.name
  const startsTimer = (node: Node): boolean => TIMER.test(calleeNameOf(node)) && isSleepOrJob(node.arguments[0])
  return contains(executor.body, startsTimer)
}

function isStreamStep(awaited: Node): boolean {
  const name = calleeNameOf(awaited)
  if (name === 'once') return STREAM_EVENT.test(textOf(awaited.arguments[1]) ?? '')
  const receiver = awaited.callee?.object
  const receiverName = receiver && (receiver.type === 'MemberExpression' ? keyOf(receiver) : receiver.name)
  // With an argument, `store.read(id)` may as well be a query.
  const isStream = /stream|reader|writer|handle|^f[dh]$/i.test(receiverName ?? '')
  return STREAM_STEP.test(name) && receiver !== undefined && (awaited.arguments.length === 0 || isStream)
}

export function waitKindOf(awaited: Node): WaitKind | undefined {
  if (isTimerPromise(awaited)) return 'timer'
  const isTimerCall =
    TIMER.test(calleeNameOf(awaited)) && (awaited.callee.type !== 'MemberExpression' || awaited.arguments.length > 0)
  if (isTimerCall) return 'timer'
  if (isCallOf(awaited, 'Promise.all', 'Promise.allSettled')) return 'many'
  return isStreamStep(awaited) ? 'stream' : undefined
}

/** It lies in a loop's `try` block, which leaves the loop unless something throws. */
export function isAttempt(node: Node): boolean {
  const leaves = ({ type }: Node): boolean => type === 'ReturnStatement' || type === 'BreakStatement'
  let isTried = false
  for (let at = node; !isFunction(at); at = at.parent) {
    if (/^(For|While|DoWhile)/.test(at.type)) return isTried && !at.right
    isTried ||= at.parent.block === at && !!at.parent.handler && contains(at, leaves)
  }
  return false
}

/** It goes on for ever, or until a flag or a cursor says so, and not over a list. */
export function isOpenEnded({ test }: Node): boolean {
  const counts = (node: Node): boolean =>
    /^[<>]=?$/.test(node.operator ?? '') ||
    (node.type === 'MemberExpression' && /^(length|size|shift|pop)$/.test(keyOf(node) ?? ''))
  return !test || !contains(test, counts)
}
