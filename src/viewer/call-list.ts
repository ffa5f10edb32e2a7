// The calls that a page shows, linked into trees. It holds a bounded number, and lets go of those that matter least.

import type { EventRecord } from '../runtime/event-record'
import { keyOf } from '../traces/read'
import type { Shown } from '../traces/shown'
import { byImportance } from './importance'
import { type LeftOut, type ListedCall, listed, threadOf, versionOf } from './listed-call'

/** Far more than a page takes, since the findings are known only at the end. */
const MAX_HELD_BYTES = 64 * 2 ** 20
const MAX_AWAITED_PARENTS = 100_000

const byStart = (a: ListedCall, b: ListedCall): number => a.start - b.start

export class CallList {
  readonly #firstCalls = new Map<string, Shown>()
  readonly #listenedAt = new Map<string, number>()
  /** What was let go beneath calls that have not come yet, by their keys. */
  readonly #awaited = new Map<string, LeftOut>()
  /** Runs that were appended to one file can have the same pid, and so the same keys. */
  #byKey = new Map<string, ListedCall[]>()
  bytes = 0

  add(shown: Shown): void {
    this.#list(shown)
    if (this.bytes > MAX_HELD_BYTES) this.trim(MAX_HELD_BYTES / 2, [])
  }

  onEvent(event: EventRecord): void {
    if (event.event === 'listen' && !this.#listenedAt.has(threadOf(event)))
      this.#listenedAt.set(threadOf(event), event.start)
  }

  /** A call that was added before. It is taken back if it has been let go. */
  recall(shown: Shown): ListedCall {
    const { record } = shown
    return this.#byKey.get(keyOf(record, record.id))?.find(({ start }) => start === record.start) ?? this.#list(shown)
  }

  /** It began before its process's first server listened. */
  readonly isStartup = ({ thread, start }: ListedCall): boolean => start < (this.#listenedAt.get(thread) ?? -Infinity)

  /** Keeps the calls that matter most, each with those above it. `examples` are those of the findings. */
  trim(maxBytes: number, examples: ListedCall[]): void {
    if (this.bytes <= maxBytes) return
    const calls = this.inTreeOrder()
    const kept = new Set<ListedCall>()
    let room = maxBytes
    for (const wanted of byImportance(calls, examples, this.isStartup)) {
      const way: ListedCall[] = []
      for (let call: ListedCall | undefined = wanted; call && !kept.has(call); call = call.parent) way.push(call)
      for (const call of way.reverse()) {
        room -= call.bytes
        if (room >= 0) kept.add(call)
      }
      if (room < 0) break
    }
    for (const call of calls.toReversed()) if (!kept.has(call)) this.#leaveOut(call)
    this.#byKey = new Map()
    this.bytes = 0
    for (const call of calls) if (kept.has(call)) this.#hold(call)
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
    const version = versionOf(shown)
    const first = this.#firstCalls.get(version) ?? shown
    this.#firstCalls.set(version, first)
    const call = listed(shown, first)
    call.leftOut = this.#awaited.get(call.key) ?? call.leftOut
    this.#awaited.delete(call.key)
    this.#hold(call)
    return call
  }

  #hold(call: ListedCall): void {
    if (!this.#byKey.get(call.key)?.push(call)) this.#byKey.set(call.key, [call])
    this.bytes += call.bytes
  }

  /** Its parent takes over its count and its busy time, which would otherwise look like waiting. */
  #leaveOut({ parent, parentKey, start, busyMs, leftOut }: ListedCall): void {
    if (parentKey === undefined) return
    const above = parent?.leftOut ?? this.#awaited.get(parentKey) ?? { calls: 0, busyMs: 0 }
    if (!parent && this.#awaited.size < MAX_AWAITED_PARENTS) this.#awaited.set(parentKey, above)
    above.calls += 1 + leftOut.calls
    if (!parent || start < parent.start + parent.ms) above.busyMs += (busyMs ?? 0) + leftOut.busyMs
  }
}
