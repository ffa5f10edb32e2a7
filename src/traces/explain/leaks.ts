// A transaction that is left open makes others wait, for its connection or its locks. That is one fault.
import { counted } from '../../values/counted'
import { greatest, sumOf } from './calls'
import type { Finding } from './finding'

const pidOf = ({ callId }: Finding): string | undefined => /^(\d+)[.:]/.exec(callId ?? '')?.[1]

function causeOf(found: Finding, leaks: Finding[], mayFollowLeak: boolean): Finding | undefined {
  if (found.finding !== 'pool' && found.finding !== 'stuck') return undefined
  const near = leaks.filter((leak) => !pidOf(leak) || pidOf(leak) === pidOf(found))
  return (
    near.find(({ place }) => place === found.place) ??
    (mayFollowLeak ? greatest(near, ({ count }) => count) : undefined)
  )
}

/** Leaves out the waits that a `transaction` finding accounts for, and notes them there. */
export function withoutWaitsForLeaks(findings: Finding[], mayFollowLeak: Set<Finding>): Finding[] {
  const leaks = findings.filter(({ finding }) => finding === 'transaction')
  const causes = new Map(findings.map((found) => [found, causeOf(found, leaks, mayFollowLeak.has(found))]))
  for (const leak of leaks) {
    const waits = findings.filter((found) => causes.get(found) === leak)
    const worst = greatest(waits, ({ ms }) => ms)
    if (!worst) continue
    const count = sumOf(waits, (found) => found.count)
    const where = worst.place === leak.place ? '' : `, as at ${worst.place}`
    leak.detail += `; other calls were held up ${counted(count, 'time')}${where}`
    if (waits.some(({ failedRequest }) => failedRequest)) leak.failedRequest = true
  }
  return findings.filter((found) => !causes.get(found))
}
