// A long fraction looks the same whether it was calculated or came from a die, so it is taken for noise. But a function
// that returns another one for the very same arguments, and reads no die or clock, has calculated something else.

import type { Sources } from '../sources'
import type { Leftovers } from './leftovers'
import type { CallAt } from './reading'
import { both, type Pair, type Run } from './run'

const UNREPEATABLE = /random|\b(now|hrtime|uptime|\w+Usage|loadavg|Date|performance)\b/i

/** For each function, its first calls that differ in the long fractions of their results alone. */
export function fractionsIn(runs: Pair<Run>): Leftovers[] {
  const [was, is] = runs
  return [...is.functions.values()].flatMap(({ id, indexes }) => {
    const earlier = was.functions.get(id)?.indexes ?? []
    const nth = indexes.findIndex((after, at) => {
      const before = earlier[at]
      if (before === undefined || was.keys[before] !== is.keys[after]) return false
      return (
        was.givenFractions[before] === is.givenFractions[after] && was.madeFractions[before] !== is.madeFractions[after]
      )
    })
    if (nth === -1) return []
    return {
      indexes: both((side) => [(side ? indexes : earlier)[nth] as number]),
      isCut: false,
      isFolded: false,
      countsFractions: true,
    }
  })
}

/** Leaves out the functions whose source is not at hand or reads a die or a clock, and their callers. */
export function calculated([, run]: Pair<Run>, fractions: Leftovers[], callAt: CallAt, sources: Sources): Leftovers[] {
  const indexOf = ({ indexes }: Leftovers): number => indexes[1][0] as number
  const isRepeatable = (each: Leftovers): boolean => {
    const call = callAt(1, indexOf(each))
    const lines = call && sources.linesOf(call)
    return lines !== undefined && !UNREPEATABLE.test(lines.join('\n'))
  }
  const doubtful = fractions.filter((each) => !isRepeatable(each)).map(indexOf)
  const callers = new Set(doubtful.flatMap((index) => run.wayTo(index)))
  // With no arguments, it may only hand on a number that was drawn elsewhere.
  const hasArguments = (index: number): boolean => (callAt(1, index)?.record.args?.length ?? 0) > 0
  return fractions.filter((each) => {
    const index = indexOf(each)
    return !callers.has(index) && (hasArguments(index) || doubtful.every((other) => other > index))
  })
}
