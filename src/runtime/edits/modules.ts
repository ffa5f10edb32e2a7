// The modules that can be edited while they run, and what their rewritten code tells of them: see
// rewrite/detours/edit-points.ts. All that an edit needs beyond this is worked out at the first one.
import type { Selection } from '../../config/selection'
import { sayOnce } from '../../platform/messages'
import { WeakBag } from '../../platform/weak-bag'
import type { EditFacts, ProbeFacts } from '../../rewrite/facts'
import { pathOf } from '../call-site'
import { Detour } from '../probes/detour'
import type { Probe } from '../probes/probe'
import { type Evaluator, surroundings } from '../probes/scopes'
import { beginLoading, endLoading, Runs } from './start-up'

/** The classes that one `class` in the source has made. */
export class ClassPoint {
  readonly made = new WeakBag<object>()
  onDefined: ((defined: object) => void) | undefined = undefined

  define(defined: object, evaluate: Evaluator): void {
    surroundings.set(defined, { evaluate, home: undefined })
    this.made.add(defined)
    this.onDefined?.(defined)
  }
}

export function withRuns<T extends Detour>(detour: T): T {
  detour.runs ??= new Runs(() => detour.updateDetour())
  detour.updateDetour()
  return detour
}

/** By file. */
export const editableModules = new Map<string, EditableModule>()
const listeners = new Set<(module: EditableModule) => void>()

/** One that has begun to run. */
export function editableModule(file: string): EditableModule | undefined {
  const module = editableModules.get(file)
  return module?.evaluate && module
}

/** `report` is told when code has run that an edit should have replaced. */
export const leftBehind = { report: (reason: string): void => sayOnce(reason, `${reason}, so it runs its old code`) }

export const onEditableModule = (listener: (module: EditableModule) => void): void => void listeners.add(listener)

export class EditableModule {
  readonly path: string
  readonly untraced: Detour[]
  readonly classes: ClassPoint[]
  /** Runs text at its top level. Undefined until it starts to run. */
  evaluate: Evaluator | undefined = undefined
  /** The JavaScript that was loaded. */
  source: () => string = () => ''
  /** Earlier runs of the file may live on, out of reach. */
  isLoadedAgain = false

  constructor(
    readonly facts: ProbeFacts & { edits: EditFacts },
    readonly probes: readonly Probe[],
    readonly selection: Selection,
  ) {
    this.path = pathOf(facts.file)
    this.untraced = facts.edits.untraced.map(() => new Detour())
    this.classes = facts.edits.classes.map(() => new ClassPoint())
  }

  register(): void {
    const detoured = this.probes.filter((_, index) => this.facts.probes[index]?.[6].detour)
    for (const detour of [...detoured, ...this.untraced]) withRuns(detour)
    this.isLoadedAgain = editableModules.has(this.path)
    editableModules.set(this.path, this)
  }

  begin(evaluate: Evaluator, source: () => string): void {
    this.evaluate = evaluate
    this.source = source
    beginLoading()
    if (editableModules.get(this.path) === this) for (const listener of listeners) listener(this)
  }

  end(): void {
    endLoading()
  }
}
