// How fast the app allocates. Only the newest Nodes count that, so it is added up from what collections free.
// A large object takes only one sample, so those are left out.
import { GCProfiler, type GCProfilerResult, getHeapSpaceStatistics } from 'node:v8'
import { now } from '../platform/system'

/** Sampling cannot slow an app that is idler than this by much, and to start again more coarsely would lose its history. */
const LEAST_BUSY_SHARE = 0.25

const { cpuUsage } = process
const isForSmall = (space: string): boolean => !space.includes('large')

const smallIn = ({ heapSpaceStatistics }: GCProfilerResult['statistics'][number]['afterGC']): number =>
  heapSpaceStatistics.reduce(
    (sum, { spaceName, spaceUsedSize }) => sum + (isForSmall(spaceName) ? spaceUsedSize : 0),
    0,
  )

const smallNow = (): number =>
  getHeapSpaceStatistics().reduce(
    (sum, { space_name, space_used_size }) => sum + (isForSmall(space_name) ? space_used_size : 0),
    0,
  )

/** Gives a function that ends the measurement, and gives the bytes a millisecond of CPU time, or less for an idle app. */
export function meterAllocation(): () => number {
  const [profiler, usedBefore, cpuBefore, startedAt] = [new GCProfiler(), smallNow(), cpuUsage(), now()]
  profiler.start()
  return () => {
    const freed = profiler
      .stop()
      .statistics.reduce((sum, { beforeGC, afterGC }) => sum + smallIn(beforeGC) - smallIn(afterGC), 0)
    const { user, system } = cpuUsage(cpuBefore)
    const busyMs = Math.max((user + system) / 1000, LEAST_BUSY_SHARE * (now() - startedAt))
    return (freed + smallNow() - usedBefore) / busyMs
  }
}
