import { counted } from '../../../values/counted'
import { duration } from '../../../values/duration'
import {
  burstsAmong,
  coveredMs,
  greatest,
  groupedBy,
  isIncoming,
  isPending,
  type LinkedCall,
  lineageOf,
  spanOf,
  subtreeOf,
  sumOf,
  threw,
} from '../calls'
import type { RelatedSighting } from '../finding'
import { placeOfWait } from '../places'
import type { Rule, Scene, Sighting } from '../scene'
import { isAcquire, mainStatementOf } from '../statements'

const MIN_WAIT_MS = 50
/** A tree that asks for this many connections at once has a fault of another kind. */
const FLOOD = 10

/** A wait for a connection, and the call that took the one in its way, if that is among the calls at hand. */
interface Jam {
  waiter: LinkedCall
  holder: LinkedCall | undefined
}

const waitedMs = (jams: Jam[]): number => sumOf(jams, ({ waiter }) => waiter.record.ms)

/** The holder waits for a lock, or floods the pool. That is a finding by itself. */
function isExplainedOtherwise(holder: LinkedCall): boolean {
  const acquires = subtreeOf(holder.root).filter(isAcquire)
  if (burstsAmong(acquires).some(({ length }) => length >= FLOOD)) return true
  return subtreeOf(holder).some((call) => isPending(call) && call.record.statement !== undefined)
}

const hasLeaked = ({ waiter, holder }: Jam): boolean =>
  holder !== undefined && subtreeOf(holder.root).every(({ end }) => end < waiter.record.start)

function verdictOn({ waiter, holder }: Jam, statement: LinkedCall | undefined): { how: string; advice: string } {
  if (!holder && waiter.record.heldPlace)
    return {
      how: 'others held them all; the oldest was taken here',
      advice: 'Release the connection on every path, errors too, and as soon as its statements are done.',
    }
  if (!holder) return { how: 'others held them all', advice: 'Give connections back sooner, or make the pool larger.' }
  const { name } = holder.record
  if (isPending(waiter) && lineageOf(waiter).includes(holder))
    return {
      how: `${name} held one and asked for another`,
      advice: 'Use the connection that it already has, since each such call waits for the others.',
    }
  if (hasLeaked({ waiter, holder }))
    return { how: `${name} had ended and still held one`, advice: 'Release the connection on every path, errors too.' }
  return {
    how: `${name} held one`,
    advice: statement
      ? 'Make this statement faster, or make the pool larger.'
      : 'Hold the connection only for its statements, or make the pool larger.',
  }
}

/** The waits overlap, so they have one cause: the function that was most in their way. */
function sightingOf(jams: Jam[], callsOf: Map<string, LinkedCall[]>, scene: Scene): RelatedSighting[] {
  const byHolder = groupedBy(
    jams,
    ({ holder, waiter }) => `${holder?.id} ${waiter.record.heldAt} ${waiter.record.heldPlace}`,
  )
  const worst = greatest(greatest(byHolder, waitedMs) as Jam[], ({ waiter }) => waiter.record.ms) as Jam
  const { waiter, holder } = worst
  if (holder && isExplainedOtherwise(holder)) return []
  const main = holder && mainStatementOf(holder)
  const statement =
    main && main.end > waiter.record.start && main.record.ms > main.root.record.ms / 10 ? main : undefined
  // The slowness of those that held the connections is part of this fault.
  const isFellow = ({ record, end }: LinkedCall): boolean =>
    record.start < waiter.record.start && end > waiter.record.start
  const fellows = holder ? (callsOf.get(holder.id) ?? []).filter(isFellow) : []
  for (const { root } of [...fellows, ...jams.flatMap(({ holder }) => holder ?? [])]) root.explainedMs = root.record.ms
  const { how, advice } = verdictOn(worst, statement)
  const longest = greatest(jams, ({ waiter }) => waiter.record.ms)?.waiter.record.ms as number
  const failed = jams.map(({ waiter }) => waiter).find(threw)
  const { heldPlace } = waiter.record
  // A request has no line to edit.
  const place =
    holder && !isIncoming(holder) ? { call: holder, line: waiter.record.heldAt || undefined } : { call: waiter }
  return [
    {
      call: place.call,
      place: heldPlace ? { call: waiter, text: heldPlace } : placeOfWait(place, scene),
      ms: waitedMs(jams),
      shared: { by: new Set(jams.map(({ waiter }) => waiter.root)).size, longestMs: longest },
      time: waiter.end,
      statement: statement?.record.statement,
      detail: () => `${counted(jams.length, 'call')} waited up to ${duration(longest)} for a connection, while ${how}`,
      advice,
      mayFollowLeak: !holder || hasLeaked(worst),
      failure: failed?.record.error && {
        error: failed.record.error,
        failedRequest: isIncoming(failed.root) && threw(failed.root),
        isRoutine: false,
      },
    },
  ]
}

function find(scene: Scene): Sighting[] {
  const waiters = scene.calls.filter(
    (call) =>
      (call.record.heldBy || call.record.heldPlace) &&
      call.record.ms - coveredMs(scene.stalls, spanOf(call)) >= MIN_WAIT_MS,
  )
  if (waiters.length === 0) return []
  const byId = new Map(scene.calls.map((call) => [call.record.id, call]))
  const callsOf = new Map(groupedBy(scene.calls, ({ id }) => id).map((calls) => [(calls[0] as LinkedCall).id, calls]))
  for (const waiter of waiters) scene.explained.add(waiter)
  const jamOf = (waiter: LinkedCall): Jam => ({ waiter, holder: byId.get(waiter.record.heldBy as number) })
  return groupedBy(waiters, ({ id }) => id)
    .flatMap((alike) => burstsAmong(alike))
    .flatMap((burst) => sightingOf(burst.map(jamOf), callsOf, scene))
}

export const pool: Rule = {
  finding: 'pool',
  help: `calls that waited over ${MIN_WAIT_MS} ms for a connection, and the line at which one was held`,
  find,
}
