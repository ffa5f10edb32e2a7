import { sizeOf, type Tree } from '../../traces/forest'
import { counted } from '../../values/counted'
import { duration } from '../../values/duration'
import { layoutFor } from './layout'
import type { Line, Mark } from './line'
import type { Paint } from './style'

const MIN_RUN_TO_FOLD = 10
const MAX_INDENT = 48
/** What a terminal shows of one tree, unless a depth is asked for. */
export const TERMINAL_LINES = 60

export interface TreeOptions {
  source?: string
  /** How many levels to show. */
  depth?: number
  /** Without a depth, it shows as many levels as fit in so many lines, and at least the start of the second. */
  maxLines?: number
  /** Marks a call, and keeps it from being folded with unmarked ones. */
  markOf?(tree: Tree): string | undefined
}

export interface TreeLines {
  lines: Line[]
  /** The calls that the bounds have hidden. */
  leftOut: number
}

/** The functions and outcomes of a tree. Calls fold only if these are equal, so that a fold hides no error. */
function shapesOf(top: Tree, markOf: TreeOptions['markOf']): Map<Tree, number> {
  const order = [top]
  for (const tree of order) for (const child of tree.children) order.push(child)
  const numbers = new Map<string, number>()
  const shapes = new Map<Tree, number>()
  for (const tree of order.reverse()) {
    const { module, name, outcome } = tree.record
    const below = [...new Set(tree.children.map((child) => shapes.get(child)))].sort()
    const shape = `${module}#${name} ${outcome} ${tree !== top && tree.qualifies} ${markOf?.(tree)} ${below}`
    if (!numbers.has(shape)) numbers.set(shape, numbers.size)
    shapes.set(tree, numbers.get(shape) as number)
  }
  return shapes
}

function runsOf(trees: Tree[], shapes: Map<Tree, number>): Tree[][] {
  const runs: Tree[][] = []
  for (const tree of trees) {
    const run = runs.at(-1)
    if (run && shapes.get(run[0] as Tree) === shapes.get(tree)) run.push(tree)
    else runs.push([tree])
  }
  return runs.flatMap((run) => (run.length >= MIN_RUN_TO_FOLD ? [run] : run.map((tree) => [tree])))
}

function depthWithin(maxLines: number, top: Tree, shapes: Map<Tree, number>): number {
  let [level, lines] = [[top], 1]
  for (let depth = 1; level.length > 0; depth++) {
    level = level.flatMap(({ children }) => runsOf(children, shapes).map(([first]) => first as Tree))
    lines += level.length
    if (lines > maxLines) return Math.max(2, depth)
  }
  return Infinity
}

/** A folded run of repeated calls shows its first, with the count and the total time. */
export function treeLines(top: Tree, { source, depth: asked, maxLines, markOf }: TreeOptions = {}): TreeLines {
  const shapes = shapesOf(top, markOf)
  const room = (asked === undefined && maxLines) || Infinity
  const maxDepth = asked ?? (room < Infinity ? depthWithin(room, top, shapes) : Infinity)
  const lines: Line[] = []
  let leftOut = 0
  const stack: (Line | { run: Tree[]; branch: string; trunk: string; depth: number })[] = [
    { run: [top], branch: '', trunk: '', depth: 1 },
  ]
  for (let next = stack.pop(); next !== undefined; next = stack.pop()) {
    if (!('run' in next)) {
      lines.push(next)
      continue
    }
    const { run, branch, depth } = next
    const trunk = next.trunk.length > 2 * MAX_INDENT ? `…${next.trunk.slice(-2 * MAX_INDENT)}` : next.trunk
    const tree = run[0] as Tree
    const total = run.reduce((sum, { record }) => sum + record.ms, 0)
    const beneath = depth === maxDepth ? sizeOf(run) - run.length : 0
    const mark = markOf?.(tree)
    const marks: Mark[] = []
    if (run.length > 1) marks.push(['magenta', `x ${run.length}, ${duration(total)} in all`])
    if (beneath > 0) marks.push(['magenta', `+${counted(beneath, 'call')}`])
    if (tree === top && tree.record.parent !== null) marks.push(['cyan', `in #${tree.record.parent}`])
    if (mark) marks.push(['yellow', mark])
    lines.push({ shown: tree, source, branch, depth, marks })
    leftOut += beneath
    if (depth === maxDepth) continue

    const runs = runsOf(tree.children, shapes)
    const unshown = sizeOf(runs.splice(room - 1).flat())
    leftOut += unshown
    const remarks = [
      ...(unshown > 0 ? [`… ${counted(unshown, 'more call')}`] : []),
      ...(tree.omitted > 0 ? [`… ${tree.omitted} more calls, not kept`] : []),
    ]
    if (remarks.length > 0)
      stack.push({ shown: tree, source, branch: `${trunk}└ `, depth: depth + 1, remark: remarks.join('; ') })
    runs.reverse().forEach((run, index) => {
      const isLast = index === 0 && remarks.length === 0
      stack.push({
        run,
        branch: trunk + (isLast ? '└ ' : '├ '),
        trunk: trunk + (isLast ? '  ' : '│ '),
        depth: depth + 1,
      })
    })
  }
  return { lines, leftOut }
}

/** A finished tree as text. For a terminal, give its columns: a long tree is then cut short, and says so. */
export function wholeTree(top: Tree, paint: Paint, source = '', columns = Infinity): string {
  const { lines, leftOut } = treeLines(top, { source, maxLines: columns < Infinity ? TERMINAL_LINES : undefined })
  const notice = leftOut > 0 ? `tracer: left out ${counted(leftOut, 'call')}; a file or a pipe gets them all\n` : ''
  return lines.map(layoutFor(paint, columns)).join('') + notice
}
