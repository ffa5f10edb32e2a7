// The calls that a page shows, linked into trees. It holds a bounded number, and lets go of those that matter least.

import { ownHeap } from '../platform/heap'
import type { EventRecord } from '../runtime/event-record'
import { sumOf } from '../traces/explain/calls'
import { keyOf } from '../traces/read'
import type { Shown } from '../traces/shown'
import { byImportance } from './importance'
import { cut, heldMsOf, type LeftOut, type ListedCall, listed, threadOf } from './listed-call'
import { Versions } from './versions'

/** Far more than a page takes, since the findings are known only at the end. */
const MAX_HELD_BYTES = 96 * 2 ** 20
/** Text can take two bytes a character, and the findings, the table and the page's text need the rest of the heap. */
const SHARE_OF_HEAP = 1 / 8
/** What the objects of a held call weigh, on the same scale. */
const OBJECT_BYTES = 350
const MAX_AWAITED_PARENTS = 100_000

const byStart = (a: ListedCall, b: ListedCall): number => a.start - b.start

export class CallList {
  readonly #versions = new Versions()
  readonly #listenedAt = new Map<string, number>()
  /** What was let go beneath calls that have not come yet, by their keys. */
  readonly #awaited = new Map<string, LeftOut>()
  /** Runs that were appended to one file can have the same pid, and so the same keys. */
  #byKey = new Map<string, ListedCall[]>()
  #count = 0
  bytes = 0

  constructor(private readonly maxHeldBytes = Math.min(MAX_HELD_BYTES, SHARE_OF_HEAP * ownHeap().limit)) {}

  add(shown: Shown): void {
    this.#list(shown)
    if (this.bytes + this.#count * OBJECT_BYTES > this.maxHeldBytes) this.trim(this.maxHeldBytes / 2, [], OBJECT_BYTES)
  }

  onEvent(event: EventRecord): void {
    if (event.event === 'listen' && !this.#listenedAt.has(threadOf(event)))
      this.#listenedAt.set(threadOf(event), event.start)
  }

  /** A call that was added before. It is taken back if it has been let go, and whole if it has been cut. */
  recall(shown: Shown): ListedCall {
    const { record } = shown
    const held = this.#byKey.get(keyOf(record, record.id))?.find(({ start }) => start === record.start)
    if (!held) return this.#list(shown)
    const { facts, bytes, brief } = listed(shown, held.version)
    this.bytes += bytes - held.bytes
    return Object.assign(held, { facts, bytes, brief, isCut: false })
  }

  /** It began before its process's first server listened. */
  readonly isStartup = ({ thread, start }: ListedCall): boolean => start < (this.#listenedAt.get(thread) ?? -Infinity)

  /**
   * Keeps the calls that matter most, each with those above it. Up to half of the room goes to the whole values of the
   * first of them, and the others are cut. `examples` are those of the findings. Each call weighs `overhead` more.
   */
  trim(maxBytes: number, examples: ListedCall[], overhead = 0): void {
    if (this.bytes + this.#count * overhead <= maxBytes) return
    const calls = this.inTreeOrder()
    const kept = new Set<ListedCall>()
    const savingOf = ({ bytes, brief }: ListedCall): number => (brief ? bytes - brief.bytes : 0)
    const forValues = Math.min(maxBytes / 2, sumOf(calls, savingOf))
    let room = maxBytes - forValues
    for (const wanted of byImportance(calls, examples, this.isStartup)) {
      const way: ListedCall[] = []
      for (let call: ListedCall | undefined = wanted; call && !kept.has(call); call = call.parent) way.push(call)
      for (const call of way.reverse()) {
        room -= call.bytes - savingOf(call) + overhead
        if (room >= 0) kept.add(call)
      }
      if (room < 0) break
    }
    room = Math.max(0, room) + forValues
    for (const call of new Set([...examples.filter((example) => kept.has(example)), ...kept])) {
      if (savingOf(call) > room) cut(call)
      else room -= savingOf(call)
    }
    for (const call of calls.toReversed()) if (!kept.has(call)) this.#leaveOut(call)
    this.#byKey = new Map()
    this.bytes = this.#count = 0
    for (const call of calls.filter((each) => kept.has(each))) {
      // Those that were let go must not stay in memory through their parents.
      call.children = []
      this.#hold(call)
    }
  }

  /** All calls, each followed by those beneath it. One whose parent is missing counts as a root. */
  inTreeOrder(): ListedCall[] {
    const roots: ListedCall[] = []
    for (const same of this.#byKey.values()) same.sort(byStart)
    const all = [...this.#byKey.values()].flat().sort(byStart)
    for (const call of all) call.children = []
    for (const call of all) {
      call.parent = this.#byKey.get(call.parentKey as string)?.findLast(({ start }) => start <= call.start)
      ;(call.parent?.children ?? roots).push(call)
    }
    const ordered: ListedCall[] = []
    const stack = roots.reverse()
    for (let call = stack.pop(); call; call = stack.pop()) {
      call.depth = call.parent ? call.parent.depth + 1 : 0
      ordered.push(call)
      for (const child of call.children.toReversed()) stack.push(child)
    }
    return ordered
  }

  #list(shown: Shown): ListedCall {
    const call = listed(shown, this.#versions.note(shown))
    call.leftOut = this.#awaited.get(call.key) ?? call.leftOut
    this.#awaited.delete(call.key)
    this.#hold(call)
    return call
  }

  #hold(call: ListedCall): void {
    if (!this.#byKey.get(call.key)?.push(call)) this.#byKey.set(call.key, [call])
    this.bytes += call.bytes
    this.#count++
  }

  /** Its parent takes over its count and its busy time, which would otherwise look like waiting. */
  #leaveOut(call: ListedCall): void {
    const { parent, parentKey, start, leftOut } = call
    if (parentKey === undefined) return
    const above = parent?.leftOut ?? this.#awaited.get(parentKey) ?? { calls: 0, busyMs: 0 }
    if (!parent && this.#awaited.size < MAX_AWAITED_PARENTS) this.#awaited.set(parentKey, above)
    above.calls += 1 + leftOut.calls
    if (!parent || start < parent.start + parent.ms) above.busyMs += heldMsOf(call, 0)
  }
}
