// Which calls a page should keep when it cannot keep all.

import { groupedBy } from '../traces/explain/calls'
import { failed, type ListedCall } from './listed-call'

const REQUESTS_PER_ROUTE = 20
const FAILED_TREES_PER_ROUTE = 5
/** So many calls of each tree that matters come before the rest of any, or one huge tree would take all the room. */
const OUTLINE_CALLS = 300
/** Of the calls that the lists of routes and statements lead to, and again of those that the table does. */
const MAX_LINKED_CALLS = 3000
/** So that a row of the table leads to calls, however quick its function is. */
const SLOWEST_PER_FUNCTION = 3

/** Failed calls first, and then the slowest. */
export const worstFirst = (calls: ListedCall[]): ListedCall[] =>
  calls.toSorted((a, b) => Number(failed(b)) - Number(failed(a)) || b.ms - a.ms)

const slowestFirst = (calls: ListedCall[]): ListedCall[] => calls.toSorted((a, b) => b.ms - a.ms)

/** The requests that each route lists: its failed ones, and its slowest. */
export function worstRequestsByRoute(calls: ListedCall[]): ListedCall[][] {
  const requests = calls.filter(({ isRequest }) => isRequest)
  return groupedBy(requests, ({ version }) => version.record.name).map((all) => {
    const failures = worstFirst(all.filter(failed)).slice(0, REQUESTS_PER_ROUTE / 2)
    return [...new Set([...failures, ...slowestFirst(all)])].slice(0, REQUESTS_PER_ROUTE)
  })
}

export function worstOfEachStatement(calls: ListedCall[]): ListedCall[] {
  const statements = calls.filter(({ statement }) => statement !== undefined)
  return groupedBy(statements, ({ statement }) => statement).flatMap((all) => worstFirst(all).slice(0, 1))
}

/** The slowest of every function come before the second slowest of any. */
function slowestOfEachFunction(calls: ListedCall[]): ListedCall[] {
  const lists = groupedBy(slowestFirst(calls), ({ version }) => version)
  return Array.from({ length: SLOWEST_PER_FUNCTION }, (_, rank) => lists.flatMap((list) => list[rank] ?? [])).flat()
}

function rootOf(call: ListedCall): ListedCall {
  let root = call
  while (root.parent) root = root.parent
  return root
}

function treeOf(top: ListedCall): ListedCall[] {
  const calls = [top]
  for (const call of calls) for (const child of call.children) calls.push(child)
  return worstFirst(calls)
}

/** Gives every call, the most important first, and some of them again later. */
export function* byImportance(
  calls: ListedCall[],
  examples: ListedCall[],
  isStartup: (call: ListedCall) => boolean,
): Generator<ListedCall> {
  const routes = worstRequestsByRoute(calls)
  const ofFindings = [...new Set([...examples, ...examples.map(rootOf)])].map(treeOf)
  const ofRequests = [
    ...worstFirst(routes.flatMap((requests) => requests.filter(failed).slice(0, FAILED_TREES_PER_ROUTE))),
    ...slowestFirst(routes.flatMap((requests) => slowestFirst(requests).slice(0, 1))),
  ].map(treeOf)
  yield* examples
  for (const tree of ofFindings) yield* tree.slice(0, OUTLINE_CALLS)
  yield* worstFirst([...routes.flat(), ...worstOfEachStatement(calls)]).slice(0, MAX_LINKED_CALLS)
  for (const tree of ofRequests) yield* tree.slice(0, OUTLINE_CALLS)
  yield* slowestOfEachFunction(calls).slice(0, MAX_LINKED_CALLS)
  for (const tree of [...ofFindings, ...ofRequests]) yield* tree.filter((call) => !isStartup(call))
  yield* worstFirst(calls.filter((call) => !isStartup(call)))
  yield* worstFirst(calls.filter(isStartup))
}
