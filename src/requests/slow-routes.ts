// After a slow request, the next few like it are sampled, so that one of them shows where the time goes.
import { saveLastMatch } from '../disguise/last-match'
import { now } from '../platform/system'
import type { Call } from '../runtime/call'
import { httpOf } from './calls'

const SAMPLES = 3
const MAX_ROUTES = 20
/** A route that is always slow is sampled only this often. */
const REST_MS = 10_000
const FORGET_AFTER_MS = 600_000
const MAX_SEGMENTS = 20

interface Wanted {
  method: string
  /** Undefined stands for any. */
  segments: (string | undefined)[]
  left: number
  since: number
}

const byName = new Map<string, Wanted>()
/** Those that have samples left. */
let due: Wanted[] = []

const segmentsOf = (url: string): string[] => (url.split('?', 1)[0] as string).split('/', MAX_SEGMENTS)

/** The route is known only at a request's end, so the next is told by its path. What the route does not spell out may vary. */
function patternOf(url: string, route: string | undefined): Wanted['segments'] {
  const restoreLastMatch = saveLastMatch()
  const fixed = route?.toLowerCase().split('/')
  const isFixed = (segment: string): boolean => fixed?.includes(segment.toLowerCase()) ?? !/\d/.test(segment)
  const pattern = segmentsOf(url).map((segment) => (isFixed(segment) ? segment : undefined))
  restoreLastMatch?.()
  return pattern
}

export function noteSlowRequest(call: Call): void {
  const http = httpOf(call)
  if (!http) return
  const segments = patternOf(http.url, call.site.name.split(' ')[1])
  const name = `${http.method} ${segments.join('/')}`
  const time = now()
  if (time - (byName.get(name)?.since ?? -Infinity) < REST_MS) return
  for (const [each, { since }] of byName) if (each === name || time - since > FORGET_AFTER_MS) byName.delete(each)
  if (byName.size === MAX_ROUTES) {
    const [[oldest, { since }]] = [...byName] as [[string, Wanted]]
    if (time - since < REST_MS) return
    byName.delete(oldest)
  }
  byName.set(name, { method: http.method, segments, left: SAMPLES, since: time })
  due = [...byName.values()].filter(({ left }) => left > 0)
}

export function isWantedWhole(method: string, url: string): boolean {
  if (due.length === 0) return false
  const given = segmentsOf(url)
  const fits = ({ segments }: Wanted): boolean =>
    segments.length === given.length && segments.every((each, index) => each === undefined || each === given[index])
  const wanted = due.find((each) => each.method === method && fits(each))
  if (wanted && --wanted.left === 0) due = due.filter((each) => each !== wanted)
  return wanted !== undefined
}
