// Works out what an edit changes in one module, or why it cannot be made in place. It changes nothing.
import { idOf, type LiveVersion } from '../live/live-version'
import { NeedsRestart } from '../obstacles'
import { type Code, codesIn, type FunctionCode, firstDifference } from '../reading/code'
import type { ReadUnit, Unit } from '../reading/unit'
import type { NextVersion } from '../reading/version'
import { CHANGES_DECORATOR, whyNotAdded, whyNotRemoved } from './late-units'
import { Matching } from './matching'

export interface Plan {
  before: LiveVersion
  next: NextVersion
  matching: Matching
  /** The top-level units to run now: new ones, and those that an earlier edit added and this one changes. */
  additions: ReadUnit[]
  /** Functions whose old objects are to hand their calls to new code. */
  replaced: FunctionCode[]
  /** Those of classes that exist already. */
  addedMethods: FunctionCode[]
  removedMethods: FunctionCode[]
  /** The top-level names that are gone. */
  removedNames: string[]
  removedExports: string[]
  /** The ids of `Matching#madeSync`. */
  madeSync: string[]
}

const hasOrder = ({ kind, isHoisted, isClosed = false }: Unit): boolean =>
  kind === 'member' ? isClosed : !isHoisted && kind !== 'export'

const isImport = ({ kind }: Unit): boolean => kind === 'import' || kind === 'pick'
/** To make it a second time leaves nothing behind: no effect, and no instance of a former class. */
const isPlainValue = ({ mayHaveEffects, code }: Unit): boolean =>
  !mayHaveEffects && !code.children.some(({ role }) => role === 'class')

/** The names that can get new values, since all code that uses them is replaced: what an edit has added, and imports. */
function renewedAmong(next: NextVersion, olds: Map<string, Unit>, { added }: LiveVersion): Set<Unit> {
  const exported = new Set(next.units.flatMap(({ unit }) => unit.local ?? []))
  const renewed = new Set<Unit>()
  const names = new Set<string>()
  for (const { unit } of next.units) {
    const old = olds.get(unit.key)
    if (!old || unit.names.length === 0 || unit.names.some((name) => exported.has(name))) continue
    const isRenewable = unit.names.every((name) => added.has(name)) || isImport(old) || isImport(unit)
    if (!isRenewable || old.isVariable || !isPlainValue(old)) continue
    if (firstDifference(old.code, unit.code) === -1 && ![...unit.code.topNames].some((name) => names.has(name)))
      continue
    renewed.add(unit)
    for (const name of unit.names) names.add(name)
  }
  return renewed
}

function expectSameOrder(kept: Unit[], before: Unit[], next: NextVersion): void {
  const keys = new Set(kept.filter(hasOrder).map(({ key }) => key))
  const oldOrder = before.filter((unit) => keys.has(unit.key) && hasOrder(unit)).map(({ key }) => key)
  const ordered = new Set(oldOrder)
  const moved = kept.filter(({ key }) => ordered.has(key)).find(({ key }, index) => key !== oldOrder[index])
  if (moved) throw new NeedsRestart(`${next.placeOf(moved.code)} moves a statement at the top level`)
}

/** The old scopes would still give the name its old value. */
function expectNoLostNames({ topNames }: LiveVersion, next: NextVersion): void {
  for (const { unit } of next.units) {
    const [name] = [...unit.code.freeNames].find(([each, meaning]) => meaning === 'global' && topNames.has(each)) ?? []
    if (name) throw new NeedsRestart(`${next.placeOf(unit.code)} uses ${name}, which the file no longer declares`)
  }
}

function expectUnchangedStatement(code: Code, { changed, reshaped }: Matching, next: NextVersion): void {
  const fn = reshaped.get(code)
  if (fn && changed.get(code) === 0) throw new NeedsRestart(`${next.placeOf(fn.code)} ${fn.reason}`)
  if (!changed.has(code)) return
  const isInClass = code.children.some(({ role }) => role === 'class')
  const what = isInClass
    ? "a class's fields, parent or other parts that are no methods"
    : 'a statement at the top level'
  throw new NeedsRestart(`${next.placeOf(code, changed.get(code))} changes ${what}`)
}

/** A method that is made `async` gets the type `Promise`, which tells a framework nothing. */
const hasOtherReturnType = ({ returnType: old }: Unit, { returnType }: Unit): boolean =>
  old !== returnType && old !== 'Promise' && returnType !== 'Promise'

export function planOf(before: LiveVersion, next: NextVersion): Plan {
  const olds = new Map(before.units.map((unit) => [unit.key, unit]))
  const renewed = renewedAmong(next, olds, before)
  const additions = next.units.filter(({ unit }) => !olds.has(unit.key) || renewed.has(unit))
  const fresh = new Set(additions.map(({ unit }) => unit))
  const kept = next.units.flatMap(({ unit }) => (fresh.has(unit) ? [] : unit))
  const keys = new Set(next.units.map(({ unit }) => unit.key))
  const removed = before.units.filter(({ key }) => !keys.has(key))

  const matching = new Matching(
    (code) => before.liveOf(code).lineage.objects,
    new Set([...renewed].flatMap(({ names }) => names)),
  )
  for (const unit of kept) {
    const { key, code } = unit
    matching.pair((olds.get(key) as Unit).code, code)
    expectUnchangedStatement(code, matching, next)
    if (hasOtherReturnType(olds.get(key) as Unit, unit))
      throw new NeedsRestart(`${next.placeOf(code)} ${CHANGES_DECORATOR}`)
  }
  for (const addition of additions) {
    const reason = whyNotAdded(addition, next, fresh)
    const { code, kind } = addition.unit
    const former = kind === 'statement' ? removed.find((unit) => unit.kind === kind) : undefined
    if (reason) throw new NeedsRestart(`${next.placeOf(code, former && firstDifference(former.code, code))} ${reason}`)
  }
  for (const unit of removed) {
    const reason = whyNotRemoved(unit)
    const neighbour = (next.units[before.units.indexOf(unit)] ?? next.units.at(-1))?.unit.code
    if (reason) throw new NeedsRestart(`${neighbour ? next.placeOf(neighbour) : `${next.facts.module}:1`} ${reason}`)
  }
  expectSameOrder(kept, before.units, next)
  expectNoLostNames(before, next)

  const { predecessors, changed, relaid } = matching
  const continued = new Set(predecessors.values())
  const methodsOf = (codes: Iterable<Code>): FunctionCode[] =>
    [...codes].flatMap((code) => (code.role === 'class' ? (code.children as FunctionCode[]) : []))
  return {
    ...{ before, next, matching, additions },
    replaced: kept
      .flatMap(({ code }) => codesIn(code))
      .filter((code) => changed.has(code) || relaid.has(code)) as FunctionCode[],
    addedMethods: methodsOf(predecessors.keys()).filter((code) => !predecessors.has(code)),
    removedMethods: methodsOf(continued).filter((code) => !continued.has(code)),
    madeSync: [...matching.madeSync].map((code) => idOf(next.facts.module, code)),
    removedExports: removed.flatMap(({ exported }) => exported ?? []),
    removedNames: removed.flatMap(({ names }) => names),
  }
}
