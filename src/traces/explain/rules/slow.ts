import { BLOCKING_MS } from '../../../runtime/call'
import type { Wait } from '../../../runtime/details'
import { counted } from '../../../values/counted'
import { duration } from '../../../values/duration'
import { valueAt } from '../../../values/reflection'
import { isServing } from '../busy-time'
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
  overlapping,
  spanOf,
  sumOf,
} from '../calls'
import { coldRequestsIn } from '../cold-start'
import { type OwnTime, OwnTimes } from '../own-times'
import { inFunction, inOwnCode, placeOfWait, waitFor } from '../places'
import type { Place, Rule, Scene, Sighting } from '../scene'
import { isAcquire, isListening, likenessOf } from '../statements'

const SLOW_MS = 200
/** One function must have most of the time, or this share and be slow by itself. Otherwise no line is to blame. */
const LEAST_SHARE = 0.3
/** How many findings on either side are looked at for the cause of one. */
const NEIGHBOURS = 50
const ABOUT_PASSWORDS = /passw|hash|crypt|argon|pbkdf|log_?in|sign_?(in|up)|credential/i

/** Calls of one function may overlap, and then so does what they lost. */
function spentMs(times: OwnTime[]): number {
  const ms = sumOf(times, ({ idleMs, busyMs }) => idleMs + busyMs)
  const wallMs = ms + sumOf(times, ({ lostMs }) => lostMs)
  return ms * Math.min(1, coveredMs(times.map(({ span }) => span)) / wallMs || 0)
}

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

/** Other threads computed meanwhile, as for a password hash. Such work is where it should be. */
function isComputedAside({ call, idleMs }: OwnTime): boolean {
  const { cpu, name } = call.record
  if (!cpu || !isFunction(call)) return false
  // On a busy machine those threads get only part of the time, and a hash in plain JavaScript runs on this one in slices.
  const isHash = ABOUT_PASSWORDS.test(`${name} ${call.parameters}`)
  return isHash ? cpu.otherCpuMs + cpu.cpuMs - call.heldMs > idleMs / 5 : cpu.otherCpuMs > 0.6 * idleMs
}

function adviceOnWait(call: LinkedCall, wait: Wait | undefined, isRequest: boolean): string {
  const { statement } = call.record
  if (statement)
    return /^\W*(select|with|find|aggregate|count)/i.test(statement)
      ? 'Look at its plan: add an index, ask for less, or cache the answer.'
      : ''
  if (wait?.on === 'timer') return 'Shorten this sleep, or answer before it.'
  // Of any other wait, the trace does not say what it is for.
  return call.record.kind === 'fetch' && isRequest
    ? 'Give it a time-out, and cache its answer or respond without waiting for it.'
    : ''
}

function verdictOn(worst: OwnTime, isRequest: boolean, scene: Scene): Verdict | undefined {
  const { call, idleMs, busyMs } = worst
  // The time went by outside the traced functions, or in opening a connection, so no line of the app is to blame.
  if (isIncoming(call) || isAcquire(call)) return undefined
  const { name, stretchMs = call.record.busyMs ?? 0 } = call.record
  if (busyMs > idleMs) {
    // A long stretch is a finding of its own, and so is the hot path of a program that serves nobody.
    if (stretchMs > BLOCKING_MS || (call.record.busyMs !== undefined && !isServing(call, scene))) return undefined
    const advice = 'Make it cheaper, call it less often, or cache its result.'
    return { place: inFunction({ call }), how: `busy in ${name}`, advice }
  }
  const wait = ownWaitOf(call)
  const isForCallback = !isOutgoing(call) && (!mayWait(call) || call.record.ms < idleMs / 2)
  const isMeant = (each: LinkedCall): boolean => {
    const on = (each === call ? wait : undefined)?.on ?? (each.parent && waitFor(each, each.parent))?.on
    return on === 'timer' || on === 'stream' || on === 'loop'
  }
  if (wait?.on === 'ready' || isListening(call) || (!isRequest && (isForCallback || lineageOf(call).some(isMeant))))
    return undefined
  if (wait?.on !== 'timer' && isComputedAside(worst)) return undefined
  // A job may take as many quick steps as it likes.
  if (!isRequest && Math.min(idleMs, wait ? wait.ms / wait.count : idleMs) < SLOW_MS) return undefined
  const place = isForCallback ? placeOfCallback(worst) : placeOfWait({ call, line: wait?.line }, scene)
  const how = isForCallback ? `waiting for a callback of ${name}` : `waiting ${isOutgoing(call) ? 'for' : 'in'} ${name}`
  return { place, how, advice: adviceOnWait(call, wait, isRequest) }
}

const isExplained = ({ explainedMs, record }: LinkedCall): boolean => explainedMs > record.ms / 2

/** Its caller ended without it, and had other work under way for most of that time. */
function ranBeside(call: LinkedCall): boolean {
  const { parent } = call
  if (!parent || !isFunction(parent) || !mayWait(parent) || call.end <= parent.end) return false
  const others = parent.children.filter((other) => other.end <= parent.end)
  return coveredMs(others.map(spanOf), spanOf(call)) > Math.max(0, parent.end - call.record.start) / 2
}

/** A caller that waits for other things ended without it, and one further up went on. So the root did not wait for it. */
function isInBackground(call: LinkedCall): boolean {
  const callers = lineageOf(call).filter((each) => isFunction(each) && mayWait(each))
  const halfway = call.record.start + call.record.ms / 2
  const gone = callers.findIndex(({ end }) => end < halfway)
  return (gone >= 0 && callers.slice(gone).some(({ end }) => end > halfway)) || lineageOf(call).some(ranBeside)
}

const stalledMsOf = (call: LinkedCall, { stalls }: Scene): number =>
  coveredMs(overlapping(stalls, spanOf(call)), spanOf(call))

function sightingOf(root: LinkedCall, ownTimes: OwnTimes, scene: Scene): Sighting[] {
  const { ms, streaming, undrawn } = root.record
  // A stall holds up every request that is under way, and is a finding by itself.
  if (streaming || undrawn || Math.max(root.explainedMs, stalledMsOf(root, scene)) > ms / 2) return []
  const all = ownTimes.beneath(root)
  if (all.some(({ call }) => isPending(call) || scene.explained.has(call))) return []
  // How long it would have taken with the thread to itself. A job's own work counts in full.
  const { cpuMs = ms, starvedMs = 0 } = root.record.cpu ?? {}
  const lostMs = Math.min(
    sumOf(all, (time) => time.lostMs),
    starvedMs + (isIncoming(root) ? Math.max(0, cpuMs - root.heldMs) : 0),
  )
  const fairMs = ms - lostMs
  const times = greatest(
    groupedBy(all, ({ call }) => likenessOf(call)),
    costOf,
  ) as OwnTime[]
  if (fairMs < SLOW_MS || costOf(times) < Math.min(fairMs / 2, Math.max(SLOW_MS, LEAST_SHARE * fairMs))) return []
  const costMs = spentMs(times)
  const waiter = greatest(times, ({ idleMs, busyMs }) => idleMs + busyMs) as OwnTime
  // What the root did wait for may then be among the folded calls.
  const hasOutlived = waiter.call.end > root.end + 1 && all.some(({ call }) => call.record.folded)
  if (hasOutlived || isInBackground(waiter.call)) return []
  const worst = ownTimes.workBehind(waiter)
  const isForOthers = worst.call.root !== root
  // A job that waits for others is a consumer at rest, and work that another finding has is not blamed twice.
  if (isForOthers && (!isIncoming(root) || lineageOf(worst.call).some(isExplained))) return []
  const verdict = verdictOn(worst, isIncoming(root), scene)
  if (!verdict) return []
  const { place, how } = verdict
  const isQueue = isForOthers && worst.idleMs + worst.busyMs < costMs / 2
  const advice = isQueue
    ? 'Requests take turns for this: let more run at once, or do it outside the lock.'
    : verdict.advice
  const count = countOf(times.map(({ call }) => call))
  const calls = count > 1 && worst === waiter ? `, over ${counted(count, 'call')}` : ''
  const whose = isForOthers ? 'behind work that another call began, ' : ''
  const detail = (): string =>
    `${root.record.name} took ${duration(ms)}, ${duration(costMs)} of it ${whose}${how}${calls}`
  const time = (worst.span[0] + worst.span[1]) / 2
  return [{ call: worst.call, place: inOwnCode(place), ms: costMs, time, detail, advice }]
}

/** It is the process's own request to itself, and the serving side has the line. */
function isServedBy({ call }: Sighting, { call: { root } }: Sighting): boolean {
  if (!isOutgoing(call) || !isIncoming(root) || root.record.start < call.record.start) return false
  const [asked, served] = [call, root].map(({ record }) => valueAt(record.args, ['0', 'url']))
  return typeof asked === 'string' && typeof served === 'string' && asked.endsWith(served)
}

/** `keep` has recorded the request, and none of its calls. */
function isSlowAndUnseen(call: LinkedCall, scene: Scene): boolean {
  const { undrawn, streaming, outcome, ms, cpu } = call.record
  return (
    undrawn === true &&
    !streaming &&
    outcome !== 'throw' &&
    ms - Math.max(stalledMsOf(call, scene), cpu?.starvedMs ?? 0) >= SLOW_MS &&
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
  const [ownTimes, isCold] = [new OwnTimes(scene), coldRequestsIn(scene)]
  const sightings = scene.calls
    // A call that is the top of its scene only because the trace was too large to hold whole is no root.
    .filter(({ record }) => record.parent === null && record.ms >= SLOW_MS)
    .flatMap((root) => (isCold(root) ? [] : sightingOf(root, ownTimes, scene)))
    .sort((a, b) => a.call.end - b.call.end)
  const isVictim = (sighting: Sighting, index: number): boolean =>
    sightings.slice(Math.max(0, index - NEIGHBOURS), index + NEIGHBOURS).some((other) => isServedBy(sighting, other))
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
