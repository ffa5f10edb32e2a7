import type { Tree } from '../../traces/forest'
import { duration } from '../../values/duration'
import { callLine, margin } from './call-text'
import type { Paint } from './style'

const MIN_RUN_TO_FOLD = 10
const MAX_INDENT = 48

/** The functions and outcomes of a tree. Calls fold only if these are equal, so that a fold hides no error. */
function shapesOf(top: Tree): Map<Tree, number> {
  const order = [top]
  for (const tree of order) for (const child of tree.children) order.push(child)
  const numbers = new Map<string, number>()
  const shapes = new Map<Tree, number>()
  for (const tree of order.reverse()) {
    const { module, name, outcome } = tree.record
    const below = [...new Set(tree.children.map((child) => shapes.get(child)))].sort()
    const shape = `${module}#${name} ${outcome} ${tree !== top && tree.qualifies} ${below}`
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

/** A finished tree as text. A folded run of repeated calls shows its first, with the count and the total time. */
export function wholeTree(top: Tree, paint: Paint, source = ''): string {
  const shapes = shapesOf(top)
  let text = ''
  const stack: (string | { run: Tree[]; branch: string; trunk: string })[] = [{ run: [top], branch: '', trunk: '' }]
  for (let next = stack.pop(); next !== undefined; next = stack.pop()) {
    if (typeof next === 'string') {
      text += next
      continue
    }
    const { run, branch } = next
    const trunk = next.trunk.length > 2 * MAX_INDENT ? `…${next.trunk.slice(-2 * MAX_INDENT)}` : next.trunk
    const tree = run[0] as Tree
    const total = run.reduce((sum, { record }) => sum + record.ms, 0)
    const count = run.length > 1 ? `  ${paint('magenta', `x ${run.length}, ${duration(total)} in all`)}` : ''
    const left = margin(tree.record.start, tree.record.id, paint, source)
    const orphan = tree === top && tree.record.parent !== null ? `  ${paint('cyan', `in #${tree.record.parent}`)}` : ''
    text += `${left}${paint('dim', branch)}${callLine(tree, paint)}${count}${orphan}\n`
    if (tree.omitted > 0) stack.push(`${left}${paint('dim', `${trunk}└ … ${tree.omitted} more calls, not kept`)}\n`)
    runsOf(tree.children, shapes)
      .reverse()
      .forEach((run, index) => {
        const isLast = index === 0 && tree.omitted === 0
        stack.push({ run, branch: trunk + (isLast ? '└ ' : '├ '), trunk: trunk + (isLast ? '  ' : '│ ') })
      })
  }
  return text
}
