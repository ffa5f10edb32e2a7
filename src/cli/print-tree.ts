// Calls and trees on standard output, fitted to it if it is a terminal.
import { wrap } from '../outputs/text/columns'
import { layoutFor } from '../outputs/text/layout'
import type { Line, Mark } from '../outputs/text/line'
import { columnsOf, paintFor } from '../outputs/text/style'
import { TERMINAL_LINES, type TreeOptions, treeLines } from '../outputs/text/whole-tree'
import { printable } from '../platform/printable'
import { sizeOf, type Tree } from '../traces/forest'
import { printJson } from './command'

const DETAIL_INDENT = ' '.repeat(8)

function printLines(lines: Line[]): void {
  const { stdout } = process
  stdout.write(lines.map(layoutFor(paintFor(stdout.isTTY), columnsOf(stdout))).join(''))
}

/** `details` are never cut. They end the line in a pipe, and get rows of their own on a terminal. */
export function printLine(line: Line, details: Mark[] = []): void {
  const { stdout } = process
  const marks = details.map(([style, text]): Mark => [style, printable(text)])
  printLines([stdout.isTTY ? line : { ...line, marks: [...(line.marks ?? []), ...marks] }])
  if (!stdout.isTTY) return
  for (const [style, text] of marks)
    for (const row of wrap(text.split(' '), columnsOf(stdout) - DETAIL_INDENT.length))
      stdout.write(`${DETAIL_INDENT}${paintFor(true)(style, row)}\n`)
}

function printRecords(top: Tree, maxDepth = Infinity): number {
  let leftOut = 0
  const stack: [Tree, number][] = [[top, 1]]
  for (let next = stack.pop(); next; next = stack.pop()) {
    const [tree, depth] = next
    printJson(tree.record)
    if (depth === maxDepth) {
      leftOut += sizeOf([tree]) - 1
      continue
    }
    if (tree.omitted > 0) printJson({ v: 1, type: 'dropped', count: tree.omitted })
    for (const child of tree.children.toReversed()) stack.push([child, depth + 1])
  }
  return leftOut
}

/** As JSON, a tree is its records, parents first. Gives the lines of text that it took, and the calls that it left out. */
export function printTree(top: Tree, asJson: boolean, options: TreeOptions = {}): { lines: number; leftOut: number } {
  if (asJson) return { lines: 0, leftOut: printRecords(top, options.depth) }
  const maxLines = process.stdout.isTTY ? TERMINAL_LINES : undefined
  const { lines, leftOut } = treeLines(top, { ...options, maxLines })
  printLines(lines)
  return { lines: lines.length, leftOut }
}
