// Joins the watches of the heap and of collections to this process.
import { getHeapSpaceStatistics, getHeapStatistics } from 'node:v8'
import { ownHeap } from '../platform/heap'
import { now, path } from '../platform/system'
import { announce } from '../runtime/events'
import { ending } from '../runtime/exit'
import type { HeapGrowth } from '../runtime/heap-event'
import { currentSites } from '../runtime/registry'
import { settings } from '../runtime/settings'
import { countIn } from '../values/count-in'
import { meterAllocation } from './allocation-meter'
import { searchRoots } from './collections/find'
import { CollectionWatch } from './collections/watch'
import { functionAt, isHot, ownerOf } from './frames'
import type { History } from './history'
import { type Frame, marksIn, Sampler } from './sampler'
import { bytesOf, steadiestGrower } from './steady-growth'
import { type Allocator, allocatorsIn, type Survivor } from './survivors'
import { HeapWatch } from './watch'

/** It leaves time for a reading before V8 gives up, and room for the profile. */
const NEAR_LIMIT = 0.6
const MAX_CALLEES = 4
const MAX_CALLERS = 8
/** What a program waits for when its work comes from outside or by the clock. Reading files is neither. */
const JOB_SOURCES = /^(Timeout|Immediate|TCP|UDP)/

const { getActiveResourcesInfo } = process

function calleesOf(survivors: Survivor[]): HeapGrowth['callees'] {
  const sizes = new Map<string, number>()
  for (const { callee, bytes } of survivors) if (callee) countIn(sizes, callee, bytes)
  return [...sizes].sort(([, a], [, b]) => b - a).slice(0, MAX_CALLEES)
}

/** What a script's own functions make, or one long call of another module, is likely to be its result. */
function isRepeatedBy(entry: string | undefined, { callers, frame }: Allocator): boolean {
  const isOfOtherModule = (each: Frame): boolean => path.resolve(settings.root, functionAt(each).module) !== entry
  const outermost = [...callers, frame].find(isOfOtherModule)
  return entry !== undefined && outermost !== undefined && isOfOtherModule(frame) && isHot(outermost)
}

function growthIn(
  sampler: Sampler,
  history: History,
  counts: (grower: Allocator) => boolean,
): Omit<HeapGrowth, 'ms'> | undefined {
  const profile = sampler.read()
  if (!profile) return undefined
  const allocators = allocatorsIn(profile, ownerOf)
  const grower = steadiestGrower(allocators, history.clocks(marksIn(profile, sampler.interval)), isHot)
  if (!grower || !counts(grower)) return undefined
  const callers = grower.callers.slice(-MAX_CALLERS).map(functionAt)
  return {
    ...functionAt(grower.frame),
    bytes: bytesOf(grower.survivors),
    appBytes: bytesOf(allocators.flatMap(({ survivors }) => survivors)),
    callees: calleesOf(grower.survivors),
    callers: callers.filter(({ name }) => name).map(({ module, name }) => `${module}#${name}`),
  }
}

function usedBytes(): number {
  const { used_heap_size, external_memory } = getHeapStatistics()
  return used_heap_size + external_memory
}

const oldBytes = (): number =>
  getHeapSpaceStatistics()
    .filter(({ space_name }) => !space_name.startsWith('new_'))
    .reduce((sum, { space_used_size }) => sum + space_used_size, 0)

const callsSoFar = (): number => currentSites().reduce((sum, { calls }) => sum + calls, 0)
const awaitsJobs = (): boolean => getActiveResourcesInfo().some((kind) => JOB_SOURCES.test(kind))

function watchSamples(entry: string | undefined): HeapWatch {
  const sampler = new Sampler()
  const { limit } = ownHeap()
  return new HeapWatch({
    now,
    calls: callsSoFar,
    usedBytes,
    isNearLimit: () => oldBytes() > NEAR_LIMIT * limit,
    awaitsJobs,
    hasDrained: () => ending.cause === 'drained',
    meterAllocation,
    startSampling: (interval) => sampler.start(interval),
    mark: () => sampler.mark(),
    findGrowth: (history, inScriptsLoop) =>
      growthIn(sampler, history, (grower) => !inScriptsLoop || isRepeatedBy(entry, grower)),
    announce: (event) => announce(event, now()),
  })
}

export interface ProcessWatch {
  tick(isServer: boolean): void
  noteLoop(): void
  finish(): void
}

export function watchThisProcess(entry: string | undefined): ProcessWatch {
  const samples = watchSamples(entry)
  let collections: CollectionWatch | undefined
  let wasServer = false
  return {
    noteLoop: () => samples.noteLoop(),
    tick(isServer) {
      const calls = callsSoFar()
      samples.tick(isServer, calls)
      // What came before a server listens was start-up.
      if (isServer !== wasServer) collections = undefined
      wasServer = isServer
      if (!collections && (isServer || awaitsJobs())) collections = new CollectionWatch(searchRoots, now)
      collections?.tick(calls)
    },
    finish() {
      samples.finish()
      // A program that only works through its input may keep all of it.
      if (!wasServer && ending.cause !== 'signal') return
      for (const grown of collections?.grown() ?? []) announce({ event: 'collection', ...grown }, now())
    },
  }
}
