// Which findings are worth a reader's time, and in what order: by the harm to the app's users, and how often.
import { sumOf } from './calls'
import type { Finding } from './finding'
import { WRITES } from './statements'

/** A delay that comes only once or twice, or only at start-up, has to be this long to be worth a finding. */
const MIN_RARE_MS = 500
/** With this many delays or requests in a trace, the machine was under load, and some call had to be the unlucky one. */
const LOAD = 20
/** So it was with this many requests of any kind, even if a delay's own route had few. */
const TRAFFIC = 200
/** Without any load, a rare delay still has to be this long. */
const MIN_QUIET_MS = 100
const RARE = 2
const RARE_SHARE = 0.02
/** One jam at a pool delays several requests. */
const MOST_UNLUCKY_SHARE = 0.1
const OUTAGES: Finding['finding'][] = ['stuck', 'retry', 'transaction', 'memory']
const LOST_TIME: Finding['finding'][] = ['blocking', 'slow', 'serial', 'repeated']
const SETS_UP_DATA = /migrat|seed|populate|fixture/i
/** A delay of this length does half the harm of an error. A stall delays every request, and a job none. */
const HALF_HARM_MS = { stall: 300, request: 1000, job: 5000 }

/** Time that was lost before the server listened, and is either short or spent on setting up the database. */
function isOrdinaryStartup({ startup, uncaught, ms, count, place, path, statement = '' }: Finding): boolean {
  if (!startup || uncaught !== undefined) return false
  const isShort = ms / count < MIN_RARE_MS && ms < 2 * MIN_RARE_MS
  return isShort || WRITES.test(statement) || SETS_UP_DATA.test(`${place} ${path.join(' ')}`)
}

const isDelay = ({ finding, uncaught }: Finding): boolean =>
  uncaught === undefined && (finding === 'slow' || finding === 'pool' || finding === 'blocking')

/** How far a delay reached. */
export interface Reach {
  /** The requests that suffered from it, and those that could have. */
  delayed: number
  served: number
  longestMs: number
}

/** Of many like requests, some have to be the slowest. */
export function isChance(found: Finding, { delayed, served, longestMs }: Reach): boolean {
  const isRare = found.count <= Math.max(RARE, RARE_SHARE * served) && delayed <= MOST_UNLUCKY_SHARE * served
  return isDelay(found) && !found.startup && served >= LOAD && isRare && longestMs < MIN_RARE_MS
}

/** Leaves out the lost time that nobody would set out to win back. */
export function withoutTrifles(findings: Finding[], requests = 0): Finding[] {
  const delays = sumOf(findings.filter(isDelay), ({ count, startup }) => (startup ? 0 : count))
  const isUnderLoad = delays >= LOAD || requests >= TRAFFIC
  const isUnlucky = (found: Finding): boolean =>
    isDelay(found) && found.count <= RARE && found.ms < (isUnderLoad ? MIN_RARE_MS : MIN_QUIET_MS)
  return findings.filter((found) => !isOrdinaryStartup(found) && !isUnlucky(found))
}

/** Time that is lost in a hot function, or in one of its callers, is most likely the same cause, and says more about it. */
export function withoutRepeatedHotPaths(findings: Finding[], hotPaths: Set<Finding>): Finding[] {
  const others = findings.filter((found) => !hotPaths.has(found) && !found.startup && LOST_TIME.includes(found.finding))
  const isRepeat = ({ path }: Finding): boolean => others.some(({ id, placeId = id }) => path.includes(placeId))
  return findings.filter((found) => !(hotPaths.has(found) && isRepeat(found)))
}

function tierOf({ finding, uncaught, failedRequest, startup }: Finding, isFatal: boolean): number {
  const isOutage = failedRequest || OUTAGES.includes(finding)
  const tier = isFatal || (uncaught && !failedRequest) ? 0 : isOutage ? 1 : 2
  return startup ? tier + 3 : tier
}

/** Each failure counts 1, and each delay less: the longer it is, the nearer to 1. */
function harmOf({ finding, count, ms, route, failedRequest }: Finding): number {
  // Its count, if it has one, is not of users who suffered.
  if (finding === 'memory') return 0
  if (failedRequest || finding === 'error' || OUTAGES.includes(finding)) return count
  const halfMs = HALF_HARM_MS[finding === 'blocking' ? 'stall' : route ? 'request' : 'job']
  return ms / (ms / Math.max(1, count) + halfMs)
}

/** Crashes come first, then failed requests, hangs, retries and leaks, then all else. `fatal` are those that no code handled. */
export const byHarm =
  (fatal: Set<Finding>) =>
  (a: Finding, b: Finding): number =>
    tierOf(a, fatal.has(a)) - tierOf(b, fatal.has(b)) ||
    harmOf(b) - harmOf(a) ||
    Number(b.uncaught ?? 0) - Number(a.uncaught ?? 0)
