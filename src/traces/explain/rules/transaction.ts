// The process records each transaction or connection that was left open, so this only merges them by their place.
import type { EventRecord } from '../../../runtime/event-record'
import { traitsOf } from '../../../runtime/kinds'
import { duration } from '../../../values/duration'
import { fullId } from '../../call-id'
import { placeText, type Shown } from '../../shown'
import type { Sources } from '../../sources'
import type { Finding } from '../finding'
import type { StreamReader, StreamRule } from '../stream-rule'

type Held = Extract<EventRecord, { event: 'held' }>

/** For each of the tables below. */
const MAX_ENTRIES = 20_000

/** The events of one function and line, with the one that was left longest. */
interface Leak {
  worst: Held
  count: number
  ms: number
}

const isText = (value: unknown): boolean => typeof value === 'string'

function isHeld(event: EventRecord): event is Held {
  if (event.event !== 'held' || (event.what !== 'transaction' && event.what !== 'connection')) return false
  const { path, ms, place = '', route = '', call = 0 } = event
  const hasPath = Array.isArray(path) && path.length > 0 && path.every(isText)
  return hasPath && [ms, call].every(Number.isFinite) && [place, route].every(isText)
}

const takerOf = ({ path }: Held): string => path.at(-1) as string

function detailOf({ what, route, failed, released, ms }: Held): string {
  const ended = `the ${route ? 'request' : 'job'} ${failed ? 'failed' : 'ended'}`
  if (released) return `${ended}, and its connection went back to the pool with the transaction still open`
  const left = what === 'transaction' ? 'its transaction had no commit or rollback' : 'its connection was not released'
  return `${ended}, and ${duration(ms)} later ${left}`
}

const ADVICE = {
  transaction: 'Commit or roll back on every path, early returns and errors too.',
  connection: 'Release the connection on every path, in a `finally` block.',
}

function merge(into: Leak, { worst, count, ms }: Leak): void {
  into.count += count
  into.ms += ms
  if (worst.place === into.worst.place && worst.ms > into.worst.ms) into.worst = worst
}

class Reader implements StreamReader {
  readonly #leaks = new Map<string, Leak>()
  readonly #seen = new Set<string>()
  /** One call of each function, by which to find its source. */
  readonly #functions = new Map<string, Shown>()
  /** Calls that held a connection for which another waited in vain. `pool` reports those. */
  readonly #inTheWay = new Set<string>()
  #firstThread: { pid: number; thread: number } | undefined
  #hasSeveralThreads = false

  onCall({ record, line, lines }: Shown): void {
    this.#firstThread ??= record
    this.#hasSeveralThreads ||= record.pid !== this.#firstThread.pid || record.thread !== this.#firstThread.thread
    if (record.heldBy && record.outcome !== 'return' && this.#inTheWay.size < MAX_ENTRIES)
      this.#inTheWay.add(fullId(record, record.heldBy))
    if (!traitsOf(record).isFunction || this.#functions.size === MAX_ENTRIES) return
    const id = `${record.module}#${record.name}`
    if (!this.#functions.has(id)) this.#functions.set(id, { record: { module: record.module }, line, lines } as Shown)
  }

  onEvent(event: EventRecord): void {
    if (!isHeld(event)) return
    const identity = fullId(event, event.heldId)
    if (this.#seen.has(identity)) return
    if (this.#seen.size < MAX_ENTRIES) this.#seen.add(identity)
    const key = `${event.what} ${event.place ?? takerOf(event)}`
    const leak = { worst: event, count: 1, ms: event.ms }
    const known = this.#leaks.get(key)
    if (known) merge(known, leak)
    else if (this.#leaks.size < MAX_ENTRIES) this.#leaks.set(key, leak)
  }

  findings(sources: Sources): Finding[] {
    return this.#causes()
      .filter(({ worst }) => worst.what === 'transaction' || !this.#inTheWay.has(fullId(worst, worst.call ?? 0)))
      .map((leak) => this.#findingOf(leak, sources))
  }

  /** Under load or sampling, only some events have their line. The others join those that came the same way. */
  #causes(): Leak[] {
    const all = [...this.#leaks.values()].sort((a, b) => b.worst.path.length - a.worst.path.length)
    const placed = all.filter(({ worst }) => worst.place)
    const causes = [...placed]
    for (const leak of all.filter(({ worst }) => !worst.place)) {
      const same = causes.find(
        ({ worst }) => worst.what === leak.worst.what && worst.path.includes(takerOf(leak.worst)),
      )
      if (same) merge(same, leak)
      else causes.push(leak)
    }
    return causes
  }

  #findingOf({ worst, count, ms }: Leak, sources: Sources): Finding {
    const { what, path, route, call } = worst
    const id = takerOf(worst)
    const taker = this.#functions.get(id)
    const place = worst.place ?? placeText(id.slice(0, id.indexOf('#')), taker?.line)
    const line = Number(place.slice(place.lastIndexOf(':') + 1))
    const callId = call === undefined ? undefined : this.#hasSeveralThreads ? fullId(worst, call) : `${call}`
    return {
      ...{ finding: 'transaction', id, place, count, ms, route, path, callId, startup: false },
      source: taker && place.startsWith(`${taker.record.module}:`) ? sources.lineOf(taker, line) : undefined,
      detail: detailOf(worst),
      advice: ADVICE[what],
    }
  }
}

export const transaction: StreamRule = {
  finding: 'transaction',
  help: "a request or job that ended and left its transaction open, or a pool's connection taken",
  start: () => new Reader(),
}
