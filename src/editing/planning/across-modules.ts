// What an edit adds to a module reaches only the code that is edited to use it. These checks find the other modules that would
// have to see it anyway, or that would miss what it removes.
import { type EditableModule, editableModules } from '../../runtime/edits/modules'
import { addedExportsOf, currentSourceOf } from '../live/live-version'
import { NeedsRestart } from '../obstacles'
import type { Member } from '../reading/code'
import { WHOLE } from '../reading/unit'
import {
  asPattern,
  dependsOnExport,
  dependsOnMember,
  mayImport,
  outlineOf,
  readsFromCopy,
  wordPattern,
} from './importers'
import type { Plan } from './plan'

/** Nest calls these once, as it starts. */
const START_HOOK = /^on(ModuleInit|ApplicationBootstrap)$/

const allModules = (): EditableModule[] => [...editableModules.values()]
const nameOf = (module: EditableModule): string => module.facts.module

const dependentOn = (exporter: EditableModule, key: string, among: EditableModule[]): EditableModule | undefined =>
  among.find((other) => mayImport(other, exporter) && dependsOnExport(other, exporter, key))

/** With those that the plans are about to add. */
export function newExportsOf(module: EditableModule, plans: Plan[]): string[] {
  const planned = plans.find(({ before }) => before.module === module)?.additions ?? []
  return [...addedExportsOf(module).keys(), ...planned.flatMap(({ unit }) => unit.exported ?? [])]
}

function expectAdditionsToReach({ before: { module }, next, additions }: Plan): void {
  for (const { exported, holderExports = [], member, code } of additions.map(({ unit }) => unit)) {
    const key = exported ?? member?.key
    if (key === undefined) continue
    const usesMember = (other: EditableModule): boolean =>
      holderExports.some(
        (name) =>
          name !== WHOLE &&
          wordPattern(name).test(currentSourceOf(other)) &&
          dependsOnMember(outlineOf(other), name, key),
      )
    const isOfWhole = exported !== undefined || holderExports.includes(WHOLE)
    const other = (isOfWhole ? dependentOn(module, key, allModules()) : undefined) ?? allModules().find(usesMember)
    if (other)
      throw new NeedsRestart(`${next.placeOf(code)} adds ${key}, and ${nameOf(other)} has taken the exports without it`)
  }
}

function expectNoStaleCopies({ next }: Plan, plans: Plan[]): void {
  for (const exporter of allModules()) {
    const key = newExportsOf(exporter, plans).find(
      (each) => wordPattern(each).test(next.source) && readsFromCopy(next.draft.outline, exporter, each),
    )
    if (key)
      throw new NeedsRestart(`${next.facts.module} reads ${key} from a copy of the exports of ${nameOf(exporter)}`)
  }
}

/** Code that asks whether a method is there, as in `plugin.init?.()`, may have done so for good. */
function expectMethodsUnasked({ next, addedMethods }: Plan): void {
  for (const code of addedMethods) {
    const { key, part } = code.member as Member
    const question = new RegExp(
      `\\.${asPattern(key)}(\\?\\.\\(|\\s*(&&|[!=]==?\\s*["']function))|if\\s*\\([\\w$.[\\]]+\\.${asPattern(key)}\\)`,
    )
    if (
      part === 'value' &&
      (START_HOOK.test(key) || allModules().some((module) => question.test(currentSourceOf(module))))
    )
      throw new NeedsRestart(`${next.placeOf(code)} adds ${key}, which the app may have looked for as it started`)
  }
}

/** An export can go together with all its users. If none is known, a framework may be finding it by its name. */
function expectRemovedExportsUnused({ before, removedExports }: Plan, plans: Plan[]): void {
  const others = allModules().filter((module) => module !== before.module)
  const nextSourceOf = (module: EditableModule): string =>
    plans.find((plan) => plan.before.module === module)?.next.source ?? currentSourceOf(module)
  for (const name of removedExports) {
    const word = wordPattern(name)
    const silent = others.filter((module) => !word.test(currentSourceOf(module)))
    const hadUsers = before.addedExports.has(name) || silent.length < others.length
    const user = others.find((module) => word.test(nextSourceOf(module))) ?? dependentOn(before.module, name, silent)
    if (user || !hadUsers)
      throw new NeedsRestart(
        `${nameOf(before.module)} no longer exports ${name}, which ${user ? nameOf(user) : 'a package'} may use`,
      )
  }
}

export function expectOtherModulesToFollow(plans: Plan[]): void {
  for (const plan of plans) {
    expectAdditionsToReach(plan)
    expectNoStaleCopies(plan, plans)
    expectMethodsUnasked(plan)
    expectRemovedExportsUnused(plan, plans)
  }
}
