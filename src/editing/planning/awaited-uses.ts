// A function that is no longer `async` still gives a promise, since the app holds its old function object. That does no
// harm only if every caller awaits it. Callers are found by the function's name, so any doubt means a restart.
import type { Outline } from '../../rewrite/analysis/outline'
import { forEachChild, functionAround, keyOf, type Node } from '../../rewrite/syntax'
import { editableModules } from '../../runtime/edits/modules'
import { currentSourceOf, madeSyncIn } from '../live/live-version'
import { NeedsRestart } from '../obstacles'
import { outlineOf } from './importers'
import type { Plan } from './plan'

type Use = 'awaited' | 'harmless' | 'other'

/** Past the `(0, f)` that compilers write. */
const outermost = (node: Node): Node =>
  /^(Sequence|Chain)Expression$/.test(node.parent.type) ? outermost(node.parent) : node

function isAwaited(call: Node): boolean {
  const { parent } = outermost(call)
  const isResult = parent.type === 'ReturnStatement' || parent.type === 'ArrowFunctionExpression'
  // A compiler lowers `await` to `yield`.
  return /^(Await|Yield)Expression$/.test(parent.type) || (isResult && functionAround(call)?.async === true)
}

/** `follow` is given each other name that the function gets. */
function useAt(mention: Node, name: string, follow: (alias: string) => void): Use {
  const node = outermost(mention)
  const { parent } = node
  if (parent.type === 'CallExpression' && parent.callee === node) return isAwaited(parent) ? 'awaited' : 'other'
  const isPicked = parent.parent?.type === 'ObjectPattern' && parent.key === node
  const alias = parent.init === node ? parent.id : isPicked ? parent.value : parent.imported && parent.local
  if (alias?.type === 'Identifier') follow(alias.name)
  if (alias) return alias.type === 'Identifier' ? 'harmless' : 'other'
  const isDefinition = [parent.id, parent.key, parent.operator === '=' && parent.left].includes(node)
  const slot =
    parent.type === 'ArrowFunctionExpression' ? parent.parent : parent.operator === '=' ? parent.left : parent
  const isKeptByItsName = (slot.exported?.name ?? keyOf(slot)) === name
  return isDefinition || isKeptByItsName || parent.callee?.name === '__name' ? 'harmless' : 'other'
}

function usesIn({ program }: Outline, name: string): Use[] {
  const names = new Set([name])
  const uses: Use[] = []
  for (const each of names) {
    const visit = (node: Node, key: string): void => {
      const isName = node.type === 'Identifier' && key !== 'property' && node.name === each
      if (isName || (node.type === 'MemberExpression' && keyOf(node) === each))
        uses.push(useAt(node, each, (alias) => names.add(alias)))
      forEachChild(node, visit)
    }
    forEachChild(program, visit)
  }
  return uses
}

export function expectAwaitedUses(plans: Plan[]): void {
  const modules = [...editableModules.values()].map((module) => ({
    module,
    plan: plans.find(({ before }) => before.module === module),
  }))
  for (const id of modules.flatMap(({ module, plan }) => plan?.madeSync ?? madeSyncIn(module))) {
    const name = id.replace(/^.*[.#]/, '')
    const uses = modules.flatMap(({ module, plan }) =>
      (plan?.next.source ?? currentSourceOf(module)).includes(name)
        ? usesIn(plan?.next.draft.outline ?? outlineOf(module), name)
        : [],
    )
    if (uses.includes('other') || !uses.includes('awaited'))
      throw new NeedsRestart(`${id} is no longer async, and not every use of it is an awaited call`)
  }
}
