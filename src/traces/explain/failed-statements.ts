// One statement that keeps failing in one way is one fault, whichever calls it is seen under. A promise library with a
// queue of its own, such as Bluebird, puts some of its statements under other requests.
import { greatest, groupedBy } from './calls'
import type { Finding } from './finding'
import { carries, fingerprintOf, type Thrown } from './thrown'

interface Failed {
  found: Finding
  error: Thrown
}

/** A strayed statement's true caller gets the error all the same, with no statement beneath it. */
function isCallerOf({ found, error }: Failed, sent: Failed): boolean {
  const hasItsCode = error.code !== undefined && error.code === sent.error.code && found.place === sent.found.place
  return !found.statement && (hasItsCode || carries(error, sent.error))
}

/** Keeps the finding at the place that had it most often, with the counts of that place. */
export function oncePerStatement<T extends { found: Finding; error?: Thrown }>(all: T[]): T[] {
  const errors = all.filter(
    (each): each is T & Failed =>
      each.found.finding === 'error' && each.error !== undefined && !(each.found.uncaught && !each.found.failedRequest),
  )
  const groups = groupedBy(
    errors.filter(({ found }) => found.statement),
    ({ found, error }) => `${found.statement} ${fingerprintOf(error)}`,
  )
  const merged = new Set<T>()
  for (const sent of groups) {
    const callers = errors.filter((each) => !merged.has(each) && sent.some((one) => isCallerOf(each, one)))
    const group = [...sent, ...callers]
    const { found } = greatest(group, (each) => each.found.count) as Failed
    for (const other of group.filter((each) => each.found !== found)) {
      merged.add(other)
      found.statement ??= other.found.statement
      found.failedRequest ||= other.found.failedRequest
      // With strays about, a count at another place is of the same errors again.
      if (callers.length > 0 && other.found.place !== found.place) continue
      found.count += other.found.count
      found.ms += other.found.ms
    }
  }
  return all.filter((each) => !merged.has(each))
}
