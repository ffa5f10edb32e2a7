// What is wrong in a trace. A wrong finding is worse than a missed one, so a rule that is in doubt says nothing.
import type { EventRecord } from '../../runtime/event-record'
import { Forest, type Tree } from '../forest'
import { type Contents, keyOf } from '../read'
import type { Shown } from '../shown'
import { Sources } from '../sources'
import { callsIn } from '../trees'
import { groupedBy, isAbandoned, isIncoming, link, type Span } from './calls'
import { noteFirstRequests } from './cold-start'
import type { Finding } from './finding'
import { Findings } from './findings'
import { HotPath } from './hot-path'
import { noteQuickest } from './places'
import { RULES, STREAM_RULES } from './rules'
import type { Scene, ThreadFacts } from './scene'

const MAX_HELD_CALLS = 60_000
const MAX_HELD_BYTES = 48 * 2 ** 20
const MAX_ABANDONED = 200
const MAX_EVENTS = 10_000

const threadOf = ({ pid, thread }: { pid: number; thread: number }): string => `${pid} ${thread}`

const spanOfEvent = ({ start, ms }: { start: number; ms: number }): Span => [start, start + ms]

function addLatest<T>(list: T[], item: T): void {
  if (list.push(item) > MAX_EVENTS) list.shift()
}

export class Explainer {
  readonly #findings = new Findings()
  /** Roots wait here too, since a call may end after its root. */
  readonly #forest = new Forest(MAX_HELD_CALLS, MAX_HELD_BYTES)
  readonly #readers = STREAM_RULES.map((rule) => rule.start())
  readonly #hotPath = new HotPath()
  readonly #threads = new Map<string, ThreadFacts>()
  readonly #quickest: Scene['quickest'] = new Map()
  /** Requests whose clients have left. Their unfinished calls come only at the end of the trace. */
  readonly #abandoned: Tree[] = []

  /** `files` are the traces, near which the source may be. */
  constructor(private readonly files: string[]) {}

  readonly add = (call: Shown, bytes: number): void => {
    const { record } = call
    for (const reader of this.#readers) reader.onCall?.(call)
    if (isIncoming(call)) this.#findings.countRequest(record.name)
    const key = keyOf(record, record.id)
    this.#forest.hold(call, true, key, record.parent === null ? `above ${key}` : keyOf(record, record.parent), bytes)
    if (!this.#forest.isCrowded) return
    const tops = this.#forest.takeOrphans(0.25).flat()
    const waitsOn = (top: Tree): boolean =>
      isAbandoned(top) && this.#abandoned.length < MAX_ABANDONED && !!this.#abandoned.push(top)
    this.#examine(
      tops.filter((top) => !waitsOn(top)),
      new Map(),
    )
  }

  readonly onEvent = (event: EventRecord): void => {
    const thread = this.#factsOf(event)
    for (const reader of this.#readers) reader.onEvent(event)
    if (event.event === 'listen') thread.listenedAt ??= event.start
    if (event.event === 'exit') thread.exit = event
    thread.isBlocked ||= event.event === 'blocked' || thread.exit?.cause === 'blocked'
    if (event.event === 'uncaught' && thread.uncaught.length < MAX_EVENTS) thread.uncaught.push(event)
    if (event.event === 'stall') addLatest(thread.stalls, Object.assign(spanOfEvent(event), { cpu: event.cpu }))
    if (event.event === 'gc') addLatest(thread.gcPauses, spanOfEvent(event))
  }

  finish({ folded, unrecorded }: Contents): Finding[] {
    const earlier = new Map(callsIn(this.#abandoned).map((tree) => [tree.key, tree]))
    const isAdopted = (top: Tree): boolean =>
      !!earlier.get(keyOf(top.record, top.record.parent ?? 0))?.children.push(top)
    const tops = this.#forest
      .takeOrphans()
      .flat()
      .filter((top) => !isAdopted(top))
    this.#examine([...this.#abandoned, ...tops], folded)
    for (const { sighting, thread } of this.#hotPath.sightings(unrecorded))
      this.#findings.add('blocking', sighting, thread)
    const sources = new Sources(this.files)
    const fromEvents = this.#readers.flatMap((reader) => reader.findings(sources))
    return this.#findings.worstFirst([...this.#threads.values()], sources, fromEvents)
  }

  #factsOf(record: { pid: number; thread: number }): ThreadFacts {
    const facts = this.#threads.get(threadOf(record)) ?? { stalls: [], gcPauses: [], warmAt: new Map(), uncaught: [] }
    this.#threads.set(threadOf(record), facts)
    return facts
  }

  #examine(all: Tree[], folded: Scene['folded']): void {
    for (const tops of groupedBy(all, ({ record }) => threadOf(record))) {
      const thread = this.#factsOf((tops[0] as Tree).record)
      const scene: Scene = {
        ...thread,
        calls: link(tops, thread.stalls),
        explained: new Set(),
        quickest: this.#quickest,
        folded,
      }
      noteQuickest(scene.calls, this.#quickest)
      noteFirstRequests(scene)
      for (const { finding, find } of RULES)
        for (const sighting of find(scene)) this.#findings.add(finding, sighting, thread)
      this.#hotPath.add(scene, thread)
    }
  }
}

/** What a trace cannot tell, for want of what its config did not record. */
export function blindSpotsOf(contents: Contents): string[] {
  const { calls, hasFunctionCalls, hasFunctionLines, hasBusyTimes, hasRequests, hasLines, untraced } = contents
  if (calls === 0) return []
  const drivers = [...untraced].map((name) => `it lacks what ${name} did, since that driver could not be traced`)
  // A request that was not sampled has its lines, and may have no calls beneath it.
  if (!hasFunctionCalls && !hasLines)
    return [
      ...drivers,
      `it has no calls of functions, so no finding has a line: "tracer check" shows what "include" selects, and an app in node_modules needs --include PACKAGE`,
    ]
  return [
    ...drivers,
    ...(hasBusyTimes || hasLines
      ? []
      : ['it has no busy times, so blocking calls cannot be found: record with "deep": true']),
    ...(hasRequests || hasBusyTimes
      ? []
      : ['it has no requests, so slow routes cannot be found: record with "http": true']),
    ...(hasFunctionLines ? [] : ['it has no function lines, so there are no line numbers or parameter names']),
    ...(hasLines ? [] : ['it does not say at which line a call threw or waited, so each place is a whole function']),
  ]
}
