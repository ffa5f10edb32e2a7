// Each root's tree, or each match with what ran beneath it.
import { say } from '../../platform/messages'
import type { CallRecord } from '../../runtime/record'
import type { Tree } from '../../traces/forest'
import { Trees } from '../../traces/trees'
import { counted } from '../../values/counted'
import { printTree } from '../print-tree'
import { markFor } from './match-text'
import { isForTerminal, Reading, type Request } from './request'
import type { Match } from './search'

/** Past this, a terminal gets no further tree unless a limit is given. */
const TERMINAL_LINES_IN_ALL = 100

export async function reportTrees(request: Request): Promise<void> {
  const { search, asJson, limit = Infinity, depth } = request
  const { sieve, isForValues } = search
  const maxLines = limit === Infinity && isForTerminal(request) ? TERMINAL_LINES_IN_ALL : Infinity
  const reading = new Reading(request)
  const marks = new WeakMap<CallRecord, string>()
  const markOf = ({ record }: Tree): string | undefined => marks.get(record)
  const onMatch = (match: Match): void => void marks.set(match.call.record, markFor(match))
  const printed = { trees: 0, lines: 0 }
  const leftOut = { trees: 0, calls: 0 }

  function print(tree: Tree): void {
    if (printed.trees >= limit || printed.lines >= maxLines) return void leftOut.trees++
    const result = printTree(tree, asJson, { source: reading.sourceOf(tree.record), depth, markOf })
    printed.trees++
    printed.lines += result.lines
    leftOut.calls += result.leftOut
  }

  const trees = new Trees((siblings) => {
    const stack = siblings.toReversed()
    for (let tree = stack.pop(); tree; tree = stack.pop()) {
      if (isForValues ? markOf(tree) : sieve?.passes(tree) !== false) print(tree)
      else for (const child of tree.children.toReversed()) stack.push(child)
    }
  })
  await reading.lookAhead()
  const contents = await reading.read((call, bytes) => {
    if (isForValues) search.add(call, bytes, onMatch)
    trees.add(call, bytes)
  })
  trees.finish()
  search.finish(contents)
  if ((sieve || isForValues) && trees.isSplit) say('a very large tree may lack its earlier calls')
  else if (trees.isSplit && leftOut.calls + leftOut.trees > 0)
    say('a very large tree came in parts, and each counts as a tree of its own')
  if (leftOut.calls > 0)
    say(`left out ${counted(leftOut.calls, 'call')} within trees; see more with --depth N${depth ? '' : ' or --match'}`)
  if (leftOut.trees > 0) say(`left out ${counted(leftOut.trees, 'more tree')}; see more with --limit N`)
}
