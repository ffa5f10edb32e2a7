// Where the runs were given another input, and what that leads to other than a branch.

import type { Leftovers } from './leftovers'
import { type Mismatch, mismatchOf } from './mismatches'
import type { CallAt } from './reading'
import { argumentsOf, both, type Pair, type Run } from './run'
import { differenceEitherWay, type Noise } from './values'

/** The root calls that got other arguments, earliest first. Here a field that one run lacks counts too. */
export function inputsIn(runs: Pair<Run>, leftovers: Leftovers[], callAt: CallAt, noise: Noise): Mismatch[] {
  const inputs = leftovers.flatMap(({ indexes }) => {
    const roots = both((side) =>
      indexes[side].flatMap((index) => {
        const call = callAt(side, index)
        return call?.record.parent === null ? { ...call, index } : []
      }),
    )
    return roots[1].flatMap((after, nth) => {
      const before = roots[0][nth]
      if (!before) return []
      const times: Pair<number> = [before.record.start, after.record.start]
      const value = differenceEitherWay(argumentsOf(before), argumentsOf(after), { ...noise, times })
      return value ? mismatchOf(runs, 'arguments', [before, after], value) : []
    })
  })
  return inputs.sort((a, b) => a.order[0] - b.order[0])
}

/** An input may differ only because an earlier call wrote to an object that the app went on to use. */
export function writerOf([, run]: Pair<Run>, { calls, value }: Mismatch): number | undefined {
  if (value?.after === undefined || value.path.length < 2) return undefined
  const writer = run.coverage.writerOf(value.path.at(-1) as string, value.after)
  return writer !== undefined && run.endOf(writer) <= run.startOf(calls[1]?.index as number) ? writer : undefined
}

/** The innermost call that returned what this root went on to return, if the first run has no such result. */
export function makerOf(runs: Pair<Run>, { calls }: Mismatch): number | undefined {
  const [before, root] = both((side) => calls[side]?.index as number)
  const run = runs[1]
  const ending = run.endingAt(root)
  if (ending === runs[0].endingAt(before)) return undefined
  // A callee's record comes ahead of its caller's.
  let maker = root
  for (let index = root - 1; index >= 0 && run.endOf(index) >= run.startOf(root); index--)
    if (run.endingAt(index) === ending && run.parentOf(index) === maker) maker = index
  return maker === root ? undefined : maker
}
