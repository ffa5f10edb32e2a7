// Whether the functions that an edit changes are in use, or have run only while the app was starting.
import { now, setTimeout } from '../../platform/system'
import { isStartingUp, type Runs } from '../../runtime/edits/start-up'
import type { Code } from '../reading/code'
import type { Plan } from './plan'

const LONGEST_WAIT_MS = 1000
const LOOK_AGAIN_MS = 2

/** A function that the edit changes or removes, and that has run. */
export interface Ran {
  id: string
  place: string
  /** It has run since the app started, and not only then. */
  isInUse: boolean
}

type Touched = Omit<Ran, 'isInUse'> & { runs: Runs[] }

function touchedBy({ before, next, matching, replaced, removedMethods }: Plan): Touched[] {
  function about(old: Code, place: string): Touched {
    const { id, copies } = before.liveOf(old).lineage
    return { id, place, runs: copies.items().flatMap(({ detour }) => detour?.runs ?? []) }
  }
  const changed = replaced.filter((code) => matching.changed.has(code))
  return [
    ...changed.map((code) =>
      about(matching.predecessors.get(code) as Code, next.placeOf(code, matching.changed.get(code))),
    ),
    ...removedMethods.map((code) => about(code, next.facts.module)),
  ]
}

const isInUse = (runs: Runs[]): boolean => runs.some(({ hasRunLater }) => hasRunLater)

/** While the app may still be starting, only a further run can show that a function is in use. So this waits for one. */
export async function whatHasRun(plans: Plan[]): Promise<Ran[]> {
  const ran = plans.flatMap(touchedBy).filter(({ runs }) => isInUse(runs) || runs.some(({ early }) => early > 0))
  const counts = new Map(ran.flatMap(({ runs }) => runs.map((each) => [each, each.early])))
  const deadline = now() + LONGEST_WAIT_MS
  while (ran.some(({ runs }) => !isInUse(runs)) && isStartingUp() && now() < deadline) {
    await new Promise((done) => setTimeout(done, LOOK_AGAIN_MS).unref())
    for (const [runs, count] of counts) runs.hasRunLater ||= runs.early > count
  }
  return ran.map(({ id, place, runs }) => ({ id, place, isInUse: isInUse(runs) }))
}
