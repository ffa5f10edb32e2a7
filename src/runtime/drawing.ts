// With a budget and a `sample` below 1, a call that is not drawn is only counted, by the countdown in its probe. While a
// drawn call is unfinished, the window is open: every call then comes here, to see whether it belongs to a drawn tree.
import { now, random } from '../platform/system'
import type { Call } from './call'
import { activeCall, current, deferredContext, isMuted } from './context'
import { draws, isLongOver } from './sampling'
import { settings } from './settings'
import { Level, type Site } from './site'
import type { Countdown, Counter } from './statistics/counter'

/** Besides the drawn calls, one is timed now and then, so that every function has an estimate. */
const MS_BETWEEN_TIMINGS = 1000
const [SHORTEST_REST, LONGEST_REST] = [16, 2 ** 22]
/** A root that is no request may have left callbacks that are still to run. */
const LINGER_MS = 1000

export const drawing = {
  isOn: false,
  /** The drawn calls that are unfinished, of those whose ids are above `sinceId`. */
  open: 0,
  sinceId: 0,
  lastId: 0,
  lingersUntil: 0,
  /** How often a call that was not drawn has come here. The budget pays for that. */
  looks: 0,
  /** It pays for timing each request too. */
  requests: 0,
}

/** The counters whose calls pass by in line. */
const resting: Counter[] = []

export function openWindow({ id }: Call): void {
  drawing.open++
  drawing.lastId = id
  for (let counter = resting.pop(); counter !== undefined; counter = resting.pop()) {
    counter.isResting = false
    counter.wake()
  }
}

export function noteDrawnEnd({ id, ancestor, request, site }: Call, time: number): void {
  if (id <= drawing.sinceId) return
  drawing.open--
  if (ancestor === undefined && request === undefined && site.traits.isFunction) drawing.lingersUntil = time + LINGER_MS
}

/** Gives up on the rest of the trees that are under way, as when one never ends. */
export function shutWindow(): void {
  drawing.open = drawing.lingersUntil = 0
  drawing.sinceId = drawing.lastId
}

/** The rest ends at the call that a draw for each call would have picked, unless a timing is due before that. */
function rest(site: Site, counter: Counter, countdown: Countdown, isRoot: boolean): void {
  const untilDraw = isRoot ? Math.floor(Math.log(1 - random()) / Math.log(1 - settings.sample)) : Infinity
  const untilTiming = Math.min(LONGEST_REST, Math.max(SHORTEST_REST, site.calls))
  counter.endsInDraw = untilDraw <= untilTiming
  counter.restFor(countdown, Math.min(untilDraw, untilTiming))
  if (!counter.isResting) resting.push(counter)
  counter.isResting = true
}

const isBeneathDeferred = (): boolean =>
  current.muted === 0 && current.running === undefined && (deferredContext()?.index ?? -1) >= 0

/** For a call whose countdown has run out. Gives true if it has been counted, and nothing more is to be done for it. */
export function isOnlyCounted(site: Site, countdown: Countdown): boolean {
  const counter = site.counter as Counter
  // The commonest look of all, which must not make the request's call.
  if (drawing.open > 0 && !counter.isResting && isBeneathDeferred()) {
    countdown.left = 0
    counter.passed++
    drawing.looks++
    return true
  }
  const { endsInDraw } = counter
  counter.wake()
  countdown.left = 0
  if (isMuted()) return true
  let above = activeCall()
  while (above !== undefined && above.id === 0 && above.site.level < Level.Recorded) above = above.ancestor
  const isOpen = drawing.open > 0 || (drawing.lingersUntil > 0 && now() < drawing.lingersUntil)
  // A function that nobody records is in no tree, and is timed at the same rate.
  const isRoot =
    above === undefined || site.level < Level.Recorded || (above.outcome !== 'pending' && isLongOver(above))
  if (!isRoot && isOpen && above?.sampled) return false
  drawing.looks++
  const isDrawn = isRoot && !draws.isPaused && (endsInDraw || random() < settings.sample)
  const isTimed = isDrawn || (!isOpen && now() - counter.timedAt > MS_BETWEEN_TIMINGS && !above?.sampled)
  if (!isOpen) {
    drawing.lingersUntil = 0
    rest(site, counter, countdown, isRoot)
  }
  if (!isTimed) counter.passed++
  else {
    counter.timedAt = now()
    draws.verdict = site.level < Level.Recorded ? undefined : isDrawn
  }
  return !isTimed
}
