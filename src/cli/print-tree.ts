import { paintFor } from '../outputs/text/style'
import { wholeTree } from '../outputs/text/whole-tree'
import { printable } from '../platform/printable'
import type { Tree } from '../traces/forest'
import { printJson } from './command'

/** As JSON, a tree is its records, parents first. */
export function printTree(top: Tree, asJson: boolean, source = ''): void {
  if (!asJson) {
    process.stdout.write(wholeTree(top, paintFor(process.stdout.isTTY), printable(source)))
    return
  }
  const stack = [top]
  for (let tree = stack.pop(); tree; tree = stack.pop()) {
    printJson(tree.record)
    if (tree.omitted > 0) printJson({ v: 1, type: 'dropped', count: tree.omitted })
    for (const child of tree.children.toReversed()) stack.push(child)
  }
}
