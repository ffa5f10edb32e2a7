// Finds the innermost calls that changed a field. Each call names a field from its own parameters, so what a caller knows as
// `order.items.0.price` may be `item.price` to the callee that changed it. Such a callee is found once its caller has come.

import { isDeepStrictEqual } from 'node:util'
import type { Change } from '../../runtime/details'
import type { CallRecord } from '../../runtime/record'
import { ownChanges } from '../own-changes'
import { keyOf } from '../read'
import type { Field } from './field'

interface Changer {
  changes: Change[]
  bytes: number
  /** Unset once it is reported. */
  report: ((changes: Change[]) => void) | undefined
}

const MAX_BYTES = 16 * 2 ** 20
const MAX_PER_PARENT = 1000

/** The path without the parameter that it starts from. */
const tailOf = ({ path }: Change): string => path.slice(path.indexOf('.') + 1)

export class Changers {
  /** By the call that they ran beneath, which has yet to come. */
  readonly #waiting = new Map<string, Changer[]>()
  #bytes = 0

  constructor(private readonly field: Field) {}

  /** Takes every record, children first. `report` is called at most once, and perhaps for a later record. */
  add(record: CallRecord, bytes: number, report: Changer['report']): void {
    if (!record.changed && this.#waiting.size === 0) return
    const changers = this.#take(keyOf(record, record.id))
    const own = ownChanges(record)
    this.#follow(record.changed?.slice(own.length) ?? [], changers)
    const matching = own.flatMap(this.field)
    if (matching.length > 0) report?.(matching)
    if (own.length > 0) changers.push({ changes: own, bytes, report: matching.length > 0 ? undefined : report })
    if (record.parent !== null && changers.length > 0) this.#keep(keyOf(record, record.parent), changers)
  }

  /** Follows each field from its old value through the callees that gave it new ones. */
  #follow(beneath: Change[], changers: Changer[]): void {
    const trails = beneath
      .filter((change) => this.field(change).length > 0)
      .map(({ path, before, after }) => ({ path, now: before, last: after, isDone: false }))
    if (trails.length === 0) return
    for (const changer of changers) {
      const renamed = changer.changes.flatMap((change) => {
        const ending = `.${tailOf(change)}`
        const trail = trails.find(
          ({ path, now, isDone }) => !isDone && `.${path}`.endsWith(ending) && isDeepStrictEqual(now, change.before),
        )
        if (!trail) return []
        trail.now = change.after
        trail.isDone = isDeepStrictEqual(trail.now, trail.last)
        return this.field({ ...change, path: trail.path })
      })
      if (renamed.length === 0) continue
      changer.report?.(renamed)
      changer.report = undefined
    }
  }

  #take(key: string): Changer[] {
    const changers = this.#waiting.get(key) ?? []
    this.#waiting.delete(key)
    for (const { bytes } of changers) this.#bytes -= bytes
    return changers
  }

  #keep(parentKey: string, changers: Changer[]): void {
    const siblings = this.#waiting.get(parentKey) ?? []
    for (const changer of changers.slice(0, MAX_PER_PARENT - siblings.length)) {
      siblings.push(changer)
      this.#bytes += changer.bytes
    }
    this.#waiting.set(parentKey, siblings)
    if (this.#bytes <= MAX_BYTES) return
    for (const oldest of this.#waiting.keys()) if (this.#bytes > MAX_BYTES / 2) this.#take(oldest)
  }
}
