// A call's callers and callees, from further readings of the traces.
import type { CallRecord } from '../../runtime/record'
import { isSameThread } from '../call-id'
import { readTraces } from '../read'
import type { Shown } from '../shown'
import { Callees } from './callees'
import { Callers } from './callers'

/** Each reading climbs past megabytes of callers that ended before their callees. */
const MAX_READINGS = 8

export interface Family {
  callers: Callers
  callees: Callees
}

/** `namesakes` have the call's id. In a container each run has the same pid, and only the times tell runs apart. */
export async function findFamily(files: string[], call: Shown, namesakes: Shown[]): Promise<Family> {
  const { record: own } = call
  const starts = namesakes.filter(({ record }) => isSameThread(record, own)).map(({ record }) => record.start)
  const earlierRun = starts.reduce((latest, start) => (start < own.start ? Math.max(latest, start) : latest), -Infinity)
  const laterRun = starts.reduce((first, start) => (start > own.start ? Math.min(first, start) : first), Infinity)
  const mayBeCaller = ({ start, untimed }: CallRecord): boolean =>
    start > earlierRun && (start <= own.start || untimed === true || laterRun === Infinity)
  const isCallee = ({ parent, start }: CallRecord): boolean =>
    parent === own.id && start < laterRun && (start >= own.start || earlierRun === -Infinity)
  const [callers, callees] = [new Callers(call), new Callees()]

  for (let reading = 1; reading <= MAX_READINGS; reading++) {
    const known = callers.count
    const add = (other: Shown, bytes: number): void => {
      if (!isSameThread(other.record, own)) return
      if (isCallee(other.record) && reading === 1) callees.add(other)
      if (mayBeCaller(other.record)) callers.add(other, bytes)
    }
    await readTraces(files, add, { quiet: true })
    if (callers.wanted === null || callers.count === known) break
  }
  return { callers, callees }
}
