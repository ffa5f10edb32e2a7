// Which findings are worth a reader's time, and in what order: by the harm to the app's users, and how often.
import type { Finding } from './finding'
import { WRITES } from './statements'

/** A slow start costs once, so it has to be this slow to be worth a finding. */
const MIN_STARTUP_MS = 500
const SETS_UP_DATA = /migrat|seed|populate|fixture/i
/** A delay of this length does half the harm of an error. A stall delays every request, and a job none. */
const HALF_HARM_MS = { stall: 300, request: 1000, job: 5000 }

/** Time that was lost before the server listened, and is either short or spent on setting up the database. */
export function isOrdinaryStartup({ startup, uncaught, ms, place, path, statement = '' }: Finding): boolean {
  if (!startup || uncaught !== undefined) return false
  return ms < MIN_STARTUP_MS || WRITES.test(statement) || SETS_UP_DATA.test(`${place} ${path.join(' ')}`)
}

function tierOf({ finding, uncaught, failedRequest, startup }: Finding, isFatal: boolean): number {
  const isOutage = failedRequest || finding === 'stuck' || finding === 'transaction' || finding === 'memory'
  const tier = isFatal || (uncaught && !failedRequest) ? 0 : isOutage ? 1 : 2
  return startup ? tier + 3 : tier
}

/** Each failure counts 1, and each delay less: the longer it is, the nearer to 1. */
function harmOf({ finding, count, ms, route, failedRequest }: Finding): number {
  // Its count, if it has one, is not of users who suffered.
  if (finding === 'memory') return 0
  if (failedRequest || ['error', 'stuck', 'transaction', 'retry'].includes(finding)) return count
  const halfMs = HALF_HARM_MS[finding === 'blocking' ? 'stall' : route ? 'request' : 'job']
  return ms / (ms / Math.max(1, count) + halfMs)
}

/** Crashes come first, then failed requests, hangs and leaks, then all else. `fatal` are those that no code handled. */
export const byHarm =
  (fatal: Set<Finding>) =>
  (a: Finding, b: Finding): number =>
    tierOf(a, fatal.has(a)) - tierOf(b, fatal.has(b)) ||
    harmOf(b) - harmOf(a) ||
    Number(b.uncaught ?? 0) - Number(a.uncaught ?? 0)
