// An edit to some files of the running app, on one thread. It is planned first, and then applied whole or not at all.
import { now, setTimeout } from '../platform/system'
import { asOwnWork } from '../runtime/context'
import type { EditableModule } from '../runtime/edits/modules'
import { beginLoading, endLoading, isStartingUp, type Runs } from '../runtime/edits/start-up'
import { EVAL_IS_FORBIDDEN, isEvalAllowed } from '../runtime/probes/scopes'
import { withoutMapLink } from '../source/map-link'
import { Additions, type Undo } from './live/additions'
import type { Trial } from './live/lineage'
import { LiveVersion } from './live/live-version'
import { successorOf } from './live/successor'
import { NeedsRestart, Unfinished } from './obstacles'
import { expectNoBlindImporters } from './planning/importers'
import { type Plan, planOf } from './planning/plan'
import type { Code } from './reading/code'
import { type NextVersion, nextVersionOf } from './reading/version'

const LONGEST_WAIT_MS = 1000
const LOOK_AGAIN_MS = 2

/** One thing that an edit changes. */
export interface Change {
  module: string
  name: string
  how: 'changed' | 'added' | 'removed'
}

/** A function that the edit changes or removes, and that has run. */
export interface Ran {
  id: string
  place: string
  /** It has run since the app started, and not only then. */
  isInUse: boolean
}

function changesOf({
  next,
  matching,
  replaced,
  additions,
  addedMethods,
  removedMethods,
  removedNames,
}: Plan): Change[] {
  const nameOf = (code: Code): string =>
    (code.role === 'function' && code.name) || `the callback at line ${next.placeOf(code).split(':').at(-1)}`
  const addedNames = additions.flatMap(({ unit }) =>
    unit.names.length > 0 ? unit.names : (unit.exported ?? unit.member?.key ?? []),
  )
  const listed = (how: Change['how'], names: string[]): Change[] =>
    [...new Set(names)]
      .filter((name) => !name.startsWith('__'))
      .map((name) => ({ module: next.facts.module, name, how }))
  return [
    ...listed('changed', replaced.filter((code) => matching.changed.has(code)).map(nameOf)),
    ...listed('added', [...addedNames, ...addedMethods.map(nameOf)]),
    ...listed('removed', [...removedNames, ...removedMethods.map(nameOf)]),
  ]
}

/** A module whose additions name another's new export comes after that. */
function exportersFirst(plans: Plan[]): Plan[] {
  const needs = ({ additions }: Plan, other: Plan): boolean =>
    other.additions.some(
      ({ unit: { exported } }) =>
        exported !== undefined &&
        additions.some(({ unit }) => unit.code.tokens.some((token) => token.endsWith(` ${exported}`))),
    )
  const first = plans.find((plan) => !plans.some((other) => other !== plan && needs(plan, other))) ?? plans[0]
  return first ? [first, ...exportersFirst(plans.filter((plan) => plan !== first))] : []
}

export class Edit {
  private constructor(private readonly plans: Plan[]) {}

  /** Reads the modules' files as they are now. It throws `Unfinished` or `NeedsRestart`, and changes nothing. */
  static async plan(modules: EditableModule[]): Promise<Edit> {
    const outcomes = await Promise.allSettled(modules.map(nextVersionOf))
    const failures = outcomes.flatMap((outcome) => (outcome.status === 'rejected' ? outcome.reason : []))
    if (failures.length > 0) throw failures.find((error) => error instanceof Unfinished) ?? failures[0]
    const plans = asOwnWork(() =>
      modules.map((module, index) => {
        if (!isEvalAllowed()) throw new NeedsRestart(EVAL_IS_FORBIDDEN)
        const plan = planOf(LiveVersion.of(module), (outcomes[index] as PromiseFulfilledResult<NextVersion>).value)
        if (module.isLoadedAgain && changesOf(plan).length > 0)
          throw new NeedsRestart(`${module.facts.module} has been loaded more than once`)
        expectNoBlindImporters(plan)
        return plan
      }),
    )
    return new Edit(exportersFirst(plans))
  }

  get changes(): Change[] {
    return this.plans.flatMap(changesOf)
  }

  /** Some text differs, if only in comments or layout. */
  get isMoved(): boolean {
    return this.plans.some(({ before, next }) => before.source !== withoutMapLink(next.source))
  }

  get removesMethods(): boolean {
    return this.plans.some(({ removedMethods }) => removedMethods.length > 0)
  }

  /** While the app may still be starting, only a further run can show that a function is in use. So this waits for one. */
  async whatHasRun(): Promise<Ran[]> {
    const functions = this.plans.flatMap(({ before, next, matching, replaced, removedMethods }) => {
      const about = (old: Code, place: string): Omit<Ran, 'isInUse'> & { runs: Runs[] } => {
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
    })
    const isInUse = (runs: Runs[]): boolean => runs.some(({ hasRunLater }) => hasRunLater)
    const ran = functions.filter(({ runs }) => isInUse(runs) || runs.some(({ early }) => early > 0))
    const counts = new Map(ran.flatMap(({ runs }) => runs.map((each) => [each, each.early])))
    const deadline = now() + LONGEST_WAIT_MS
    while (ran.some(({ runs }) => !isInUse(runs)) && isStartingUp() && now() < deadline) {
      await new Promise((done) => setTimeout(done, LOOK_AGAIN_MS).unref())
      for (const [runs, count] of counts) runs.hasRunLater ||= runs.early > count
    }
    return ran.map(({ id, place, runs }) => ({ id, place, isInUse: isInUse(runs) }))
  }

  /** Gives the function that undoes it. If it throws, all is as it was, but for the modules that it has loaded. */
  async apply(trial?: Trial): Promise<Undo> {
    const additions = this.plans.map((plan) => new Additions(plan))
    for (const each of additions) await each.loadImports()
    const stale = this.plans.find(({ before }) => LiveVersion.of(before.module) !== before)
    if (stale) throw new Unfinished(`${stale.next.facts.module} has had another edit in the meantime`)
    const undos: Undo[] = []
    const undo = undoing(
      undos,
      this.plans.map(({ before }) => before),
    )
    // From here on nothing waits, so no call sees half of the edit. What it adds already runs on the new functions.
    beginLoading()
    try {
      const successors = asOwnWork(() => this.plans.map((plan) => successorOf(plan, trial)))
      for (const [index, { version }] of successors.entries()) version.takeOver(this.plans[index]?.matching.doubtful)
      for (const [index, successor] of successors.entries()) {
        additions[index]?.run(successor, undos)
        successor.version.updateClasses()
      }
    } catch (error) {
      undo()
      throw error
    } finally {
      endLoading()
    }
    return undo
  }
}

const undoing =
  (undos: Undo[], versions: LiveVersion[]): Undo =>
  () => {
    for (const undo of undos) undo()
    for (const version of versions) {
      version.takeOver()
      version.updateClasses()
    }
  }
