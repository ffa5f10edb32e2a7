// Counts the ways by which some calls were reached. Records come children first, so a way grows upward as its callers come.

import { type CallRecord, idOf } from '../../runtime/record'
import { keyOf } from '../read'

type Example = Pick<CallRecord, 'id' | 'pid' | 'thread'>

export interface Way {
  /** Function ids, from the root down. */
  path: string[]
  calls: number
  /** The first of those calls. */
  example: Example
  /** There are callers above the start of `path`. */
  partial?: true
}

/** A function with the way down from it. Equal ways are one object. */
interface Link {
  id: string
  callee: Link | undefined
  length: number
  callers?: Map<string, Link>
}

type Count = Pick<Way, 'calls' | 'example'>
type Counts = Map<Link, Count>

const MAX_CALLERS = 100
const MAX_LINKS = 150_000
const MAX_WAITING = 100_000
const MAX_ENDED = 50_000

/** Says whether the way is new there. */
function addTo(counts: Counts, link: Link, { calls, example }: Count): boolean {
  const known = counts.get(link)
  counts.set(link, { calls: calls + (known?.calls ?? 0), example: known?.example ?? example })
  return !known
}

export class Callers {
  readonly #origin: Link = { id: '', callee: undefined, length: 0 }
  #links = 0
  /** By the caller that has yet to come. */
  readonly #waiting = new Map<string, Counts>()
  #waitingCount = 0
  /** The latest calls, for children that outlive them. */
  #ended = new Map<string, { id: string; parent: number | null }>()
  #endedEarlier = this.#ended
  readonly #whole: Counts = new Map()
  readonly #partial: Counts = new Map()
  /** There were too many ways to follow them all to their roots. */
  isCrowded = false

  /** `depth` is how many callers of each call to follow. */
  constructor(private readonly depth = MAX_CALLERS) {}

  /** Takes every record. */
  add(record: CallRecord): void {
    const key = keyOf(record, record.id)
    if (this.#ended.size === MAX_ENDED) [this.#endedEarlier, this.#ended] = [this.#ended, new Map()]
    const id = this.#firstLink(record).id
    this.#ended.set(key, { id, parent: record.parent })
    for (const [link, count] of this.#take(key)) this.#climb(record, record.id, link, count)
  }

  /** Takes a record whose way is wanted, after `add` has. */
  count(record: CallRecord): void {
    const { id, pid, thread, parent } = record
    this.#climb(record, parent, this.#firstLink(record), { calls: 1, example: { id, pid, thread } })
  }

  /** The commonest first. */
  *finish(): Generator<Way> {
    this.#giveUp(0)
    const all = [this.#whole, this.#partial].flatMap((counts) =>
      [...counts].map(([link, count]) => ({ link, count, isPartial: counts === this.#partial })),
    )
    all.sort((a, b) => b.count.calls - a.count.calls || a.count.example.id - b.count.example.id)
    for (const { link, count, isPartial } of all) {
      const path: string[] = []
      for (let each = link; each.callee; each = each.callee) path.push(each.id)
      yield { path, ...count, ...(isPartial && { partial: true }) }
    }
  }

  #firstLink(record: CallRecord): Link {
    return this.#linkAbove(this.#origin, idOf(record))
  }

  #linkAbove(callee: Link, id: string): Link {
    callee.callers ??= new Map()
    let link = callee.callers.get(id)
    if (!link) {
      link = { id, callee, length: callee.length + 1 }
      callee.callers.set(id, link)
      this.#links++
    }
    return link
  }

  /** Goes up through the callers that have come, and waits for the first that has not. */
  #climb(record: CallRecord, from: number | null, start: Link, count: Count): void {
    let [link, above] = [start, from]
    while (above !== null && link.length <= this.depth) {
      const key = keyOf(record, above)
      const caller = this.#ended.get(key) ?? this.#endedEarlier.get(key)
      if (!caller) {
        this.#wait(key, link, count)
        return
      }
      if (this.#links >= MAX_LINKS && !link.callers?.has(caller.id)) {
        this.isCrowded = true
        break
      }
      link = this.#linkAbove(link, caller.id)
      above = caller.parent
    }
    addTo(above === null ? this.#whole : this.#partial, link, count)
  }

  #wait(key: string, link: Link, count: Count): void {
    const counts = this.#waiting.get(key) ?? new Map()
    this.#waiting.set(key, counts)
    if (!addTo(counts, link, count) || ++this.#waitingCount <= MAX_WAITING) return
    this.isCrowded = true
    this.#giveUp(MAX_WAITING / 2)
  }

  #take(key: string): Counts | [] {
    const counts = this.#waiting.get(key)
    if (!counts) return []
    this.#waiting.delete(key)
    this.#waitingCount -= counts.size
    return counts
  }

  /** Stops waiting for the oldest callers, until so many ways are left. */
  #giveUp(left: number): void {
    for (const key of this.#waiting.keys()) {
      if (this.#waitingCount <= left) return
      for (const [link, count] of this.#take(key)) addTo(this.#partial, link, count)
    }
  }
}
