import type { OutputOptions } from '../config/config'
import type { Subscriber } from '../runtime/call'
import { type Call, nearestUnfinished } from '../runtime/call'
import { compileFilter } from '../runtime/filter'
import { Forest, type Tree } from '../traces/forest'
import { toShown } from '../traces/shown'
import { Startup } from './startup'
import { layoutFor } from './text/layout'
import { LiveTree } from './text/live-tree'
import { ownSource, paintFor } from './text/style'
import { wholeTree } from './text/whole-tree'
import { Sink } from './writing/sink'

const name = 'the tree output'
const dropNotice = (count: number): string => `tracer: ${count} lines of the tree were dropped\n`

export function open(options: OutputOptions): Subscriber {
  const { grouped, match, slowerThan, errorsOnly } = options
  return grouped || errorsOnly || match !== undefined || slowerThan !== undefined
    ? openGrouped(options)
    : openLive(options)
}

function openLive({ file, shortensStartup }: OutputOptions): Subscriber {
  const sink: Sink = new Sink({ file, dropNotice, beforeFlush: () => tree.release() })
  const print = (line: string): void => sink.write(line)
  const startup = shortensStartup ? new Startup(print) : undefined
  const tree = new LiveTree(startup?.write ?? print, layoutFor(paintFor(sink.isTerminal), sink.columns), ownSource)
  return {
    name,
    needs: 'values',
    start(call) {
      if (!sink.isOpen) return
      tree.start(call)
      sink.flushSoon()
    },
    end(call) {
      if (sink.isOpen) tree.end(call)
      else sink.drop(1)
    },
    event({ event }) {
      if (event !== 'listen') return
      tree.release()
      startup?.leaveOut()
    },
    flush: () => sink.flush(),
    close(unfinished, lost) {
      startup?.release()
      for (const call of unfinished.toReversed()) tree.end(call)
      sink.close(lost)
    },
  }
}

/** The tree with only the calls that `keeps` wants, each under its nearest ancestor that is left. */
function pruned(top: Tree, keeps: (tree: Tree) => boolean): Tree[] {
  const tops: Tree[] = []
  const stack: [Tree, Tree[]][] = [[top, tops]]
  for (let next = stack.pop(); next; next = stack.pop()) {
    const [tree, siblings] = next
    const kept = keeps(tree) ? { ...tree, children: [] } : undefined
    if (kept) siblings.push(kept)
    for (const child of tree.children.toReversed()) stack.push([child, kept?.children ?? siblings])
  }
  return tops
}

function openGrouped(options: OutputOptions): Subscriber {
  const sink = new Sink({ file: options.file, dropNotice })
  const paint = paintFor(sink.isTerminal)
  const { covers, passes } = compileFilter(options)
  const forest = new Forest()

  function print(top: Tree): void {
    if (!top.qualifies) return
    const trees = options.match === undefined ? [top] : pruned(top, ({ record }) => covers(record))
    for (const tree of trees) sink.write(wholeTree(tree, paint, ownSource, sink.columns))
  }

  function add(call: Call, isTop: boolean): void {
    const shown = toShown(call)
    const qualifies = passes(shown.record) && covers(call.site)
    if (isTop) print(forest.take(shown, qualifies, call.id))
    else forest.hold(shown, qualifies, call.id, call.parentId as number, call.bytes)
  }

  return {
    name,
    needs: 'values',
    // A call that outlives all of its ancestors heads a tree of its own.
    end: (call) => add(call, call.parentId === null || !nearestUnfinished(call.ancestor)?.id),
    flush: () => sink.flush(),
    close(unfinished, lost) {
      for (const call of unfinished.toReversed()) add(call, call.parentId === null)
      forest.takeOrphans().flat().forEach(print)
      sink.close(lost)
    },
  }
}
