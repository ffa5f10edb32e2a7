// An edit to some files of the running app, on one thread. It is planned first, and then applied whole or not at all.
import { asOwnWork } from '../runtime/context'
import type { EditableModule } from '../runtime/edits/modules'
import { beginLoading, endLoading } from '../runtime/edits/start-up'
import { EVAL_IS_FORBIDDEN, isEvalAllowed } from '../runtime/probes/scopes'
import { Additions, type Undo } from './live/additions'
import type { Trial } from './live/lineage'
import { LiveVersion } from './live/live-version'
import { successorOf } from './live/successor'
import { NeedsRestart, Unfinished } from './obstacles'
import { expectOtherModulesToFollow } from './planning/across-modules'
import { expectAwaitedUses } from './planning/awaited-uses'
import { type Change, changesOf } from './planning/changes'
import { type Plan, planOf } from './planning/plan'
import { type Ran, whatHasRun } from './planning/what-has-run'
import { type NextVersion, nextVersionOf } from './reading/version'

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
        return plan
      }),
    )
    asOwnWork(() => {
      expectOtherModulesToFollow(plans)
      expectAwaitedUses(plans)
    })
    return new Edit(exportersFirst(plans))
  }

  get changes(): Change[] {
    return this.plans.flatMap(changesOf)
  }

  get removesMethods(): boolean {
    return this.plans.some(({ removedMethods }) => removedMethods.length > 0)
  }

  whatHasRun(): Promise<Ran[]> {
    return whatHasRun(this.plans)
  }

  /** Gives the function that undoes it. If it throws, all is as it was, but for the modules that it has loaded. */
  async apply(trial?: Trial): Promise<Undo> {
    const additions = this.plans.map((plan) => new Additions(plan, this.plans))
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
      const successors = asOwnWork(() =>
        this.plans.map((plan, index) => successorOf(plan, additions[index]?.names ?? [], trial)),
      )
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
