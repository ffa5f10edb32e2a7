import { BLOCKING_MS } from '../../../runtime/call'
import type { Wait } from '../../../runtime/details'
import { counted } from '../../../values/counted'
import { duration } from '../../../values/duration'
import { valueAt } from '../../../values/reflection'
import {
  countOf,
  coveredMs,
  greatest,
  groupedBy,
  isFunction,
  isIncoming,
  isOutgoing,
  isPending,
  type LinkedCall,
  lineageOf,
  mayWait,
  type Span,
  spanOf,
  subtreeOf,
  sumOf,
} from '../calls'
import { inFunction, placeOfWait, waitFor } from '../places'
import type { Place, Rule, Scene, Sighting } from '../scene'
import { isListening, likenessOf } from '../statements'

const SLOW_MS = 200
/** One function must have most of the time, or this share and be slow by itself. Otherwise no line is to blame. */
const LEAST_SHARE = 0.3
/** Those who wait for one promise go on within this time of each other. */
const SAME_MOMENT_MS = 5
/** How many findings on either side are looked at for the cause of one. */
const NEIGHBOURS = 50

/** The time of a call in which nothing beneath it was under way. That includes the wait for a callback that it has set. */
interface OwnTime {
  call: LinkedCall
  span: Span
  idleMs: number
  busyMs: number
}

function ownTimesIn(root: LinkedCall): OwnTime[] {
  const spans = new Map<LinkedCall, Span>()
  const calls = subtreeOf(root).filter(({ record }) => record.start < root.end)
  return calls.toReversed().map((call) => {
    const beneath = call.children.filter((child) => spans.has(child)).map((child) => spans.get(child) as Span)
    const reach = beneath.reduce((latest, [, end]) => Math.max(latest, end), call.end)
    const span: Span = [call.record.start, Math.min(reach, root.end)]
    spans.set(call, span)
    const ownMs = span[1] - span[0] - coveredMs(beneath, span)
    const isSynchronous = isFunction(call) && !mayWait(call) && reach === call.end
    const busyMs = Math.min(ownMs, call.record.busyMs ?? (isSynchronous ? ownMs : 0))
    return { call, span, busyMs, idleMs: isSynchronous ? 0 : ownMs - busyMs }
  })
}

/** Calls of one function may overlap. */
const spentMs = (times: OwnTime[]): number =>
  Math.min(
    sumOf(times, ({ idleMs, busyMs }) => idleMs + busyMs),
    coveredMs(times.map(({ span }) => span)),
  )

/** The root may not have waited for calls that outlive it, so those count for less. */
const costOf = (times: OwnTime[]): number =>
  (times.some(({ call }) => call.end <= call.root.end + 1) ? 1 : 0.6) * spentMs(times)

/** The longest of its waits that was not for a traced call. */
function ownWaitOf(call: LinkedCall): Wait | undefined {
  const awaited = call.children.filter(mayWait)
  const ownMs = (wait: Wait): number =>
    wait.ms - coveredMs(awaited.filter((child) => waitFor(child, call) === wait).map(spanOf))
  return greatest(call.record.waits ?? [], ownMs)
}

/** A callback that is written within its caller stands where the slow work was started. */
function placeOfCallback({ call, span }: OwnTime): Place {
  const late = greatest(
    call.children.filter(({ record }) => record.start > call.end && record.start < span[1]),
    ({ record }) => record.start,
  )
  return late?.id.startsWith(`${call.id}.`) ? { call: late } : { call }
}

interface Verdict extends Pick<Sighting, 'place' | 'advice'> {
  how: string
}

function verdictOn(worst: OwnTime, scene: Scene): Verdict | undefined {
  const { call, idleMs, busyMs } = worst
  const isRequest = isIncoming(call.root)
  if (isIncoming(call)) {
    const last = greatest(
      call.children.filter((child) => isFunction(child) && child.end < call.end),
      ({ end }) => end,
    )
    const advice = 'Add the package that does this work to "include", to see where the time goes.'
    return { place: { call: last ?? call }, how: 'outside the traced functions', advice }
  }
  const { name, stretchMs = call.record.busyMs ?? 0 } = call.record
  // That is a finding of its own.
  if (busyMs > idleMs && stretchMs > BLOCKING_MS) return undefined
  if (busyMs > idleMs)
    return {
      place: inFunction({ call }),
      how: `busy in ${name}`,
      advice: 'Make it cheaper, call it less often, or cache its result.',
    }
  const wait = ownWaitOf(call)
  const isForCallback = !isOutgoing(call) && (!mayWait(call) || call.record.ms < idleMs / 2)
  const isMeant = (each: LinkedCall): boolean => {
    const on = (each === call ? wait : undefined)?.on ?? (each.parent && waitFor(each, each.parent))?.on
    return on === 'timer' || on === 'stream' || on === 'loop'
  }
  if (wait?.on === 'ready' || isListening(call) || (!isRequest && (isForCallback || lineageOf(call).some(isMeant))))
    return undefined
  // A job may take as many quick steps as it likes.
  if (!isRequest && (wait ? wait.ms / wait.count : idleMs) < SLOW_MS) return undefined
  const place = isForCallback ? placeOfCallback(worst) : placeOfWait({ call, line: wait?.line }, scene)
  const how = isForCallback ? `waiting for a callback of ${name}` : `waiting ${isOutgoing(call) ? 'for' : 'in'} ${name}`
  if (call.record.statement)
    return { place, how, advice: 'Look at its plan: add an index, ask for less, or cache the answer.' }
  const advice =
    wait?.on === 'timer'
      ? 'Shorten this sleep, or answer before it.'
      : `Make what it waits for faster, cache it, or ${isRequest ? 'answer without waiting for it' : 'run it beside other work'}.`
  return { place, how, advice }
}

function sightingOf(root: LinkedCall, scene: Scene): Sighting[] {
  const { ms, streaming, undrawn } = root.record
  // A stall holds up every request that is under way, and is a finding by itself.
  const stalledMs = coveredMs(scene.stalls, spanOf(root))
  if (streaming || undrawn || Math.max(root.explainedMs, stalledMs) > ms / 2) return []
  const all = ownTimesIn(root)
  if (all.some(({ call }) => isPending(call) || scene.explained.has(call))) return []
  const times = greatest(
    groupedBy(all, ({ call }) => likenessOf(call)),
    costOf,
  ) as OwnTime[]
  const costMs = spentMs(times)
  const worst = greatest(times, ({ idleMs, busyMs }) => idleMs + busyMs) as OwnTime
  const standsOut = costOf(times) >= Math.min(ms / 2, Math.max(SLOW_MS, LEAST_SHARE * ms))
  const verdict = standsOut && verdictOn(worst, scene)
  if (!verdict) return []
  const { place, advice, how } = verdict
  const count = countOf(times.map(({ call }) => call))
  const calls = count > 1 ? `, over ${counted(count, 'call')}` : ''
  const detail = (): string => `${root.record.name} took ${duration(ms)}, ${duration(costMs)} of it ${how}${calls}`
  return [{ call: worst.call, place, ms: costMs, time: (worst.span[0] + worst.span[1]) / 2, detail, advice }]
}

/** It started nothing itself, and went on as soon as an older slow call ended. So it shared that one's promise. */
function sharesWaitOf({ call }: Sighting, { call: older }: Sighting): boolean {
  const lagMs = call.end - older.end
  const isOlder = older.record.start + SAME_MOMENT_MS < call.record.start && older.id !== call.id
  return isOlder && lagMs >= 0 && lagMs < SAME_MOMENT_MS && isFunction(call) && !call.children.some(mayWait)
}

/** It is the process's own request to itself, and the serving side has the line. */
function isServedBy({ call }: Sighting, { call: { root } }: Sighting): boolean {
  if (!isOutgoing(call) || !isIncoming(root) || root.record.start < call.record.start) return false
  const [asked, served] = [call, root].map(({ record }) => valueAt(record.args, ['0', 'url']))
  return typeof asked === 'string' && typeof served === 'string' && asked.endsWith(served)
}

/** `keep` has recorded the request, and none of its calls. */
function isSlowAndUnseen(call: LinkedCall, { stalls }: Scene): boolean {
  const { undrawn, streaming, outcome, ms } = call.record
  return (
    undrawn === true &&
    !streaming &&
    outcome !== 'throw' &&
    ms - coveredMs(stalls, spanOf(call)) >= SLOW_MS &&
    !call.children.some(isPending)
  )
}

function unseenSightingOf(call: LinkedCall): Sighting {
  const { name, ms } = call.record
  const course = isPending(call) ? 'had no answer after' : 'took'
  return {
    call,
    place: { call },
    ms,
    detail: () => `${name} ${course} ${duration(ms)}; it was not sampled, so its calls are not known`,
    advice: isPending(call)
      ? 'Run "tracer watch" with --tree on its handler, send it again, and ask "tracer pending" where it waits.'
      : 'The next few like it are recorded whole, so look again when it has recurred.',
  }
}

function find(scene: Scene): Sighting[] {
  const sightings = scene.calls
    // A call that is the top of its scene only because the trace was too large to hold whole is no root.
    .filter(({ record }) => record.parent === null && record.ms >= SLOW_MS)
    .flatMap((root) => sightingOf(root, scene))
    .sort((a, b) => a.call.end - b.call.end)
  const isVictim = (sighting: Sighting, index: number): boolean =>
    sightings
      .slice(Math.max(0, index - NEIGHBOURS), index + NEIGHBOURS)
      .some((other) => sharesWaitOf(sighting, other) || isServedBy(sighting, other))
  const explainedRoutes = new Set(
    scene.calls.filter(({ record }) => !record.undrawn && record.ms >= SLOW_MS).map(({ id }) => id),
  )
  const unseen = scene.calls.filter((call) => isSlowAndUnseen(call, scene) && !explainedRoutes.has(call.id))
  return [...sightings.filter((sighting, index) => !isVictim(sighting, index)), ...unseen.map(unseenSightingOf)]
}

export const slow: Rule = {
  finding: 'slow',
  help: `where the time went, in a request or a job of over ${SLOW_MS} ms`,
  find,
}
