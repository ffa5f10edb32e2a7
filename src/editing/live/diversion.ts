// Hands the calls of an outdated function to its latest code, which is compiled in the scope of each old closure.
import type { AnyFunction } from '../../platform/any-function'
import { reasonOf } from '../../platform/messages'
import { activeCall, muted } from '../../runtime/context'
import { leftBehind } from '../../runtime/edits/modules'
import type { Diversion } from '../../runtime/probes/detour'
import { type Evaluator, type Surroundings, surroundings } from '../../runtime/probes/scopes'
import { ownValue } from '../../values/reflection'
import { redactedReasonOf } from '../obstacles'
import type { Code } from '../reading/code'
import type { Copy, Lineage, LiveCode } from './lineage'
import type { Piece } from './pieces'

/** A variable that has no value yet is there all the same. */
function valueIn(evaluate: Evaluator, name: string): [unknown] | undefined {
  try {
    return [evaluate(name)]
  } catch (error) {
    return reasonOf(error).endsWith('is not defined') ? undefined : [error]
  }
}

function isOuterVariable(name: string, here: Evaluator, atTop: Evaluator): boolean {
  const [inner, outer] = [valueIn(here, name), valueIn(atTop, name)]
  return inner !== undefined && (outer === undefined || !Object.is(inner[0], outer[0]))
}

const isWithinEdited = ({ outer }: Lineage): boolean =>
  outer !== undefined && (outer.wasEdited || isWithinEdited(outer))

/** The first name that the closure's scope or object lacks, or has where the new code means another. */
function missingName(
  copy: Copy,
  code: Code,
  piece: Piece,
  { evaluate: here, home }: Surroundings,
  atTop: Evaluator,
): string | undefined {
  if (!isWithinEdited(copy.lineage)) return undefined
  for (const [name, meaning] of code.freeNames) {
    if (copy.freeNames.get(name) === meaning || (meaning === 'top' && piece.addedNames.has(name))) continue
    if (isOuterVariable(name, here, atTop) !== (meaning === 'outer')) return name
  }
  return home && code.role === 'function' ? code.siblings.find((key) => !(key in home)) : undefined
}

/** A call in flight ends on its old code, and that includes its own callbacks. */
function belongsToOldCall({ outer }: Copy): boolean {
  for (let each = outer; each; each = each.outer) {
    const [site] = each.sites
    if (!site || site.unfinishedCalls === 0 || each.revision === each.lineage.current?.revision) continue
    for (let call = activeCall(); call; call = call.ancestor)
      if (call.site === site && call.outcome === 'pending') return true
  }
  return false
}

export function diversionOf(copy: Copy, atTop: Evaluator): Diversion {
  const { lineage } = copy

  function functionFor(closure: AnyFunction, code: Code, piece: Piece): AnyFunction | undefined {
    const around = surroundings.get(closure) as Surroundings
    try {
      const missing = missingName(copy, code, piece, around, atTop)
      if (missing === undefined) return piece.make(around, `${ownValue(closure, 'name') ?? ''}`, closure)
      leftBehind.report(`a closure of ${lineage.id} from before the edit has no ${missing}`)
    } catch (error) {
      leftBehind.report(`the new ${lineage.id} cannot be made (${redactedReasonOf(error)})`)
    }
    return undefined
  }

  return (closure, run, runOwnCode) => {
    function runAs({ code, revision, piece, trial }: LiveCode): unknown {
      if (revision === copy.revision || !piece) return runOwnCode()
      if (!piece.made.has(closure))
        piece.made.set(
          closure,
          muted(() => functionFor(closure, code, piece)),
        )
      const fn = piece.made.get(closure)
      if (!fn) return runOwnCode()
      return trial
        ? trial.run(
            () => run(fn),
            () => runAs(trial.previous),
          )
        : run(fn)
    }
    if (belongsToOldCall(copy)) return runOwnCode()
    if (lineage.current) return runAs(lineage.current)
    leftBehind.report(`a closure of ${lineage.id} from before the edit has no clear successor`)
    return runOwnCode()
  }
}
