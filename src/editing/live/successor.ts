// Builds the live version that a plan leads to: probes and sites for the new code, and the pieces that make its functions.
import { addEditedScript, type Script } from '../../disguise/scripts'
import type { ProbeEntry } from '../../rewrite/facts'
import { ClassPoint, withRuns } from '../../runtime/edits/modules'
import { Detour } from '../../runtime/probes/detour'
import type { Probe } from '../../runtime/probes/probe'
import { probedSite } from '../../runtime/probes/table'
import { nextLoad } from '../../runtime/registry'
import { withoutMapLink } from '../../source/map-link'
import type { Plan } from '../planning/plan'
import type { Code } from '../reading/code'
import { type Copy, Lineage, type LiveCode, type Trial } from './lineage'
import { copyOf, idOf, LiveVersion, noteMethods, type Tables } from './live-version'
import { type Batch, LINES_ABOVE, Piece } from './pieces'
import { movedPosition } from './positions'

export interface Successor {
  version: LiveVersion
  batch: Batch
}

function scriptOf({ next: { facts } }: Plan, copies: Copy[]): Script {
  const { file, shifts = [], markedFrames } = facts
  return { file, shifts, markedFrames, linesAbove: LINES_ABOVE, moved: movedIn(copies) }
}

/** Made apart from the plan, which a closure would keep alive with all its syntax. */
const movedIn =
  (copies: Copy[]): Script['moved'] =>
  (position) =>
    movedPosition(copies, position)

function addToTables(code: Code, tables: Tables & { probed: Detour[] }, { next }: Plan, load: number): void {
  for (const [index, entry] of code.probes) {
    // The fingerprint is what keeps the new site apart from the old.
    const site = probedSite(entry.with(4, load) as ProbeEntry, next.facts, load)
    tables.probed[index] = site.probe as Probe
  }
  if (code.role === 'class') tables.classes[code.index] = new ClassPoint()
  if (code.role !== 'function') return
  const { table, index } = code.detour
  tables[table][index] = withRuns(tables[table][index] ?? new Detour())
}

/** `freshNames` are the top-level names that are about to get values. */
export function successorOf(plan: Plan, freshNames: string[], trial: Trial | undefined): Successor {
  const { before, next, matching, additions, replaced, addedMethods } = plan
  const units = next.units.map(({ unit }) => unit)
  const version = new LiveVersion(before.module, withoutMapLink(next.source), units, next.map, before.topNames)
  version.madeSync = plan.madeSync
  const declared = new Set(units.flatMap(({ names }) => names))
  for (const [name, value] of before.added)
    if (declared.has(name) && !freshNames.includes(name)) version.added.set(name, value)
  for (const [name, value] of before.addedExports) version.addedExports.set(name, value)

  const load = nextLoad()
  const copies: Copy[] = []
  const tables = { probed: [] as Detour[], untraced: [], classes: [] }
  const script = scriptOf(plan, copies)
  const batch: Batch = {
    scriptName: `${encodeURI(next.facts.module).replaceAll("'", '%27')}?tracer-edit=${load}`,
    // The code holds the table, and so keeps what its frames and its next edit need.
    table: Object.assign(tables.probed, { module: tables, script }),
    added: version.added,
    addedNames: new Set([...version.added.keys(), ...freshNames]),
  }
  addEditedScript(batch.scriptName, script)

  const newMembers = additions.flatMap(({ unit }) => (unit.kind === 'member' ? unit.code.children : []))
  const withPieces = new Set<Code>([...replaced, ...addedMethods, ...newMembers])
  const compiled = new Set<Code>([...withPieces, ...additions.map(({ unit }) => unit.code)])

  function add(code: Code, outer: Lineage | undefined, outerCopy: Copy | undefined): Copy {
    const predecessor = matching.predecessors.get(code)
    const previous = predecessor && before.liveOf(predecessor)
    const isReplaced = previous !== undefined && withPieces.has(code)
    const lineage = previous?.lineage ?? new Lineage(idOf(next.facts.module, code), outer)
    const revision = previous && !isReplaced ? previous.revision : {}
    const isCompiled = outerCopy !== undefined || compiled.has(code)
    if (isCompiled) addToTables(code, tables, plan, load)
    const copy = isCompiled ? copyOf(code, lineage, revision, outerCopy, tables) : (previous as LiveCode).copy
    const live: LiveCode = { ...(!isReplaced && previous), code, lineage, revision, copy }
    if (code.role === 'function' && withPieces.has(code)) live.piece = new Piece(code, next, batch)
    // A replacement stays behind the old object, unless new code around it makes objects of its own.
    if (isCompiled && (!isReplaced || outerCopy)) lineage.noteObjectsOf(code)
    if (isReplaced && trial) live.trial = { run: trial, previous }
    lineage.wasEdited ||= isReplaced
    version.codes.set(code, live)
    const children = code.children.map((child) => add(child, lineage, isCompiled ? copy : undefined))
    if (isCompiled) {
      copies.push(copy)
      noteMethods(code, copy, children)
    }
    return copy
  }
  for (const { code } of units) add(code, undefined, undefined)
  return { version, batch }
}
