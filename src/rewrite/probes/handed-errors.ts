// A function that is handed an error catches it in all but syntax: a rejection's handler, a callback, an error middleware.
import { keyOf, type Node, paramsOf } from '../syntax'
import { PROBE } from './body'

const ERROR_NAME = /^_?(err|error|exception)$/

function handlesRejection(fn: Node): boolean {
  const { callee, arguments: args } = fn.parent
  if (callee?.type !== 'MemberExpression') return false
  return keyOf(callee) === 'catch' ? args[0] === fn : keyOf(callee) === 'then' && args[1] === fn
}

/** The code that tells the probe of the first argument, where that may be an error. The runtime checks that it is one. */
export function handingOf(withParameters: Node, fn: Node): string {
  const [first] = paramsOf(withParameters)
  if (first?.type !== 'Identifier' || !(ERROR_NAME.test(first.name) || handlesRejection(fn))) return ''
  return `if(${first.name})${PROBE}.handed(${first.name});`
}
