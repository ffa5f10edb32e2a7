// One loop is one finding, however many of its lines and helpers wait, in a row or at once.
import { counted } from '../../values/counted'
import { duration } from '../../values/duration'
import { greatest, groupedBy, isIncoming, type LinkedCall, lineageOf, type Span, subtreeOf, sumOf } from './calls'
import type { RelatedSighting } from './finding'
import type { FindingKind, Rule, Scene } from './scene'
import { isWrite, likenessOf } from './statements'

/** Writes often have to be in order. So in a job, or with several to a round, they count only when they are slow. */
const MIN_JOB_WRITES_MS = 1000
const MIN_MIXED_WRITES_MS = 200

/** The waits at one line of a loop, or the like calls that it starts at once. */
export interface LoopSighting extends RelatedSighting {
  rounds: number
  /** The calls that it waited for, in order. There are none if those are not traced. */
  calls: LinkedCall[]
}

export interface LoopRule extends Rule {
  find(scene: Scene): LoopSighting[]
}

type Part = LoopSighting & { finding: FindingKind }

const extentOf = ({ calls }: Part): Span | undefined => calls[0] && [calls[0].record.start, calls.at(-1)?.end ?? 0]

/** Two loops of one call run one after the other, and the lines of one loop take turns. */
function isSameLoop(a: Part, b: Part): boolean {
  const [one, other] = [extentOf(a), extentOf(b)]
  if (a.place.line === b.place.line) return true
  if (one && other) return one[0] < other[1] && other[0] < one[1]
  const roundsOf = ({ place, rounds }: Part): number =>
    place.call.record.waits?.find(({ line }) => line === place.line)?.count ?? rounds
  return roundsOf(a) === roundsOf(b)
}

function loopsOfOneCall(parts: Part[]): Part[][] {
  let loops: Part[][] = []
  for (const part of parts) {
    const joined = loops.filter((loop) => loop.some((other) => isSameLoop(part, other)))
    loops = [...loops.filter((loop) => !joined.includes(loop)), [...joined.flat(), part]]
  }
  return loops
}

/** A loop that runs in the rounds of another is part of that one. */
function outermost(loops: Part[][]): Part[][] {
  const loopOfRound = new Map<LinkedCall, Part[]>()
  const depthOf = new Map(loops.map((loop) => [loop, lineageOf((loop[0] as Part).place.call).length]))
  const kept: Part[][] = []
  for (const loop of loops.toSorted((a, b) => (depthOf.get(a) as number) - (depthOf.get(b) as number))) {
    const { call } = (loop[0] as Part).place
    const round = lineageOf(call).find((each) => loopOfRound.has(each))
    if (round) {
      loopOfRound.get(round)?.push(...loop)
      continue
    }
    kept.push(loop)
    const extents = loop.map(extentOf).filter((extent) => extent !== undefined)
    const isInLoop = ({ record, end }: LinkedCall): boolean => extents.some(([a, b]) => record.start < b && end > a)
    // The last round may go on after the last wait that was counted.
    const helpers = new Set(call.children.filter(isInLoop).map(({ id }) => id))
    for (const child of call.children) if (helpers.has(child.id)) loopOfRound.set(child, loop)
  }
  return kept
}

function isOrderedWriting(head: Part, parts: Part[], ms: number): boolean {
  const oneRound = parts.flatMap(({ calls }) => (calls[0] ? subtreeOf(calls[0]) : []))
  const writes = new Set(oneRound.filter(isWrite).map(likenessOf))
  if (head.finding !== 'serial' || writes.size === 0) return false
  return isIncoming(head.call.root) ? writes.size > 1 && ms < MIN_MIXED_WRITES_MS : ms < MIN_JOB_WRITES_MS
}

/** It is named after the line that costs most, over all rounds. */
function merged(all: Part[]): Part[] {
  const loop = all.every(({ isSlight }) => isSlight) ? all : all.filter(({ isSlight }) => !isSlight)
  const costOf = (parts: Part[]): number => sumOf(parts, ({ ms }) => ms)
  const byLine = groupedBy(loop, ({ place }) => `${place.call.id} ${place.line}`)
  const head = greatest(greatest(byLine, costOf) as Part[], ({ ms }) => ms) as Part
  const { call } = (loop[0] as Part).place
  const own = loop.filter(({ place }) => place.call === call)
  const ms = Math.min(Math.max(costOf(own), ...byLine.map(costOf)), Math.max(head.ms, call.root.record.ms))
  if (isOrderedWriting(head, own, ms)) return []
  if (loop.length === 1) return [head]
  const others = byLine.map(([part]) => (part as Part).place).filter(({ line }) => line && line !== head.place.line)
  const otherLines = others.flatMap(({ call, line }) => (call.id === head.place.call.id ? (line as number) : []))
  const notes = [
    ...(otherLines.length > 0
      ? [`also waits at ${otherLines.length > 1 ? 'lines' : 'line'} ${otherLines.sort((a, b) => a - b).join(', ')}`]
      : []),
    ...(head.place.call === call ? [] : [`runs within a loop of ${call.record.name}`]),
  ]
  const rest = notes.join(', and ') || `has ${counted(loop.length - 1, 'more wait')} like that`
  return [{ ...head, ms, otherLines, detail: () => `${head.detail()}; the loop ${rest}, and takes ${duration(ms)}` }]
}

/** The same rules, made to give one sighting between them for each loop. */
export function oncePerLoop(rules: LoopRule[]): Rule[] {
  const byScene = new WeakMap<Scene, Part[]>()
  function loopsIn(scene: Scene): Part[] {
    const parts = rules.flatMap(({ finding, find }) => find(scene).map((sighting) => ({ ...sighting, finding })))
    return outermost(groupedBy(parts, ({ place }) => place.call).flatMap(loopsOfOneCall)).flatMap(merged)
  }
  return rules.map((rule) => ({
    ...rule,
    find(scene) {
      const loops = byScene.get(scene) ?? loopsIn(scene)
      byScene.set(scene, loops)
      return loops.filter(({ finding }) => finding === rule.finding)
    },
  }))
}
