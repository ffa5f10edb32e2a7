// How much more the heap can take. V8 aborts the process when it is full, so this has to be known beforehand.
import type { ResourceLimits } from 'node:worker_threads'

export const MB: number = 2 ** 20
/** V8 gives up before the heap is quite full, once collecting frees too little. */
const USABLE_SHARE = 0.85
/** The largest young generation that any version of Node has by default. */
const MOST_YOUNG = 192 * MB

const flags = `${process.env.NODE_OPTIONS} ${process.execArgv.join(' ')}`

export interface Heap {
  /** Of the old generation, which is what `--max-old-space-size` sets. */
  limit: number
  /** It errs toward less, since garbage counts as used. */
  free: number
}

function flagged(name: string): number | undefined {
  const last = [...flags.replaceAll('_', '-').matchAll(new RegExp(`--${name}=(\\d+)`, 'g'))].at(-1)
  return Number(last?.[1]) * MB || undefined
}

/** Empty on the main thread. */
export const threadLimits = (): ResourceLimits =>
  (require('node:worker_threads') as typeof import('node:worker_threads')).resourceLimits

/** V8 reports one limit for both generations, and nothing that lasts can stay in the young one. */
function oldLimit(both: number): number {
  const stated = flagged('max-old-space-size')
  if (stated !== undefined && stated < both) return stated
  const semiSpace = flagged('max-semi-space-size')
  if (semiSpace !== undefined) return both - 3 * semiSpace
  return both - ((threadLimits().maxYoungGenerationSizeMb ?? 0) * MB || Math.min(MOST_YOUNG, both / 4))
}

const statistics = (): import('node:v8').HeapInfo =>
  (require('node:v8') as typeof import('node:v8')).getHeapStatistics()

const heapOf = (limit: number, used: number): Heap => ({ limit, free: Math.max(0, limit * USABLE_SHARE - used) })

export function ownHeap(): Heap {
  const { heap_size_limit, used_heap_size } = statistics()
  return heapOf(oldLimit(heap_size_limit), used_heap_size)
}

/** What a process with two threads holds outside their heaps, at the least. */
const OUTSIDE_HEAPS = 40 * MB

/** Another thread's statistics cannot be read, but it uses no more than the process holds apart from this heap. */
export function otherHeap({ maxOldGenerationSizeMb = Infinity }: ResourceLimits): Heap {
  const { heap_size_limit, total_physical_size } = statistics()
  const used = Math.max(0, process.memoryUsage.rss() - total_physical_size - OUTSIDE_HEAPS)
  return heapOf(Math.min(oldLimit(heap_size_limit), maxOldGenerationSizeMb * MB), used)
}
