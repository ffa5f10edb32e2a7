// Why a function cannot take a probe. A probe puts the body into a `try` block, and adds names to look up.
import type { Conduct } from '../analysis/scopes'
import { isFunction, type Node } from '../syntax'

function declaredFunctions({ body }: Node): Node[] {
  const unlabelled = (node: Node): Node => (node.type === 'LabeledStatement' ? unlabelled(node.body) : node)
  return body.type === 'BlockStatement' ? body.body.map(unlabelled).filter(isFunction) : []
}

function surroundings(fn: Node): string | undefined {
  for (let node = fn; node.parent; node = node.parent) {
    if (node.type === 'WithStatement') return 'it lies in a "with" block'
    if (isFunction(node) && node.body.body?.[0]?.directive === 'use asm') return 'it is asm.js'
  }
  return undefined
}

export function obstacleTo(fn: Node, { turns }: Conduct): string | undefined {
  // At the top of a body a function is like a `var`, and in a block like a `let`.
  const declared = declaredFunctions(fn)
  const twin = declared.find(({ id }) => id?.binding?.declarations.length !== 1)
  if (twin) return `it declares ${twin.id?.name} twice, once as a function`
  for (const { type, kind, parent, callee } of turns) {
    if (type === 'WithStatement') return 'it has a "with" block'
    if (callee && declared.length > 0) return 'its eval could declare one of its functions again'
    if (kind === 'await using' && parent.type !== 'BlockStatement') return 'it has "await using" in the head of a loop'
  }
  return surroundings(fn)
}
