// Tells a leak by the ages of what is alive. A leak has kept objects from every part of the run. A full cache has only
// its newest or its oldest, and a burst or a warm-up has those of one moment.
import { type Allocator, keyOf, type Survivor } from './survivors'

export const MIN_BYTES: number = 4 * 2 ** 20
const PARTS = 8
const MIN_SAMPLES = 3 * PARTS
/** Of an even share, each part of the run must have this much, less what chance may take. */
const MIN_SHARE = 0.6
const MIN_SAMPLES_BEFORE_INLINING = 3

export const bytesOf = (survivors: Survivor[]): number => survivors.reduce((sum, { bytes }) => sum + bytes, 0)

/** It counts samples and not bytes, since a collection's table is one large object, and always new. */
function isSteady(survivors: Survivor[]): boolean {
  const counts = new Array<number>(PARTS).fill(0)
  for (const { madeAt } of survivors) (counts[Math.min(PARTS - 1, Math.floor(madeAt * PARTS))] as number)++
  const even = survivors.length / PARTS
  const least = Math.max(1, MIN_SHARE * even - Math.sqrt(even))
  return survivors.length >= MIN_SAMPLES && counts.every((count) => count >= least)
}

/** Once V8 has inlined a function, the profiler names its caller. The caller then takes over, at the same rate. */
function tookOver(caller: Allocator, { callers, survivors }: Allocator): boolean {
  if (survivors.length < MIN_SAMPLES_BEFORE_INLINING || !callers.map(keyOf).includes(keyOf(caller.frame))) return false
  const end = survivors.reduce((latest, { madeAt }) => Math.max(latest, madeAt), 0)
  const later = caller.survivors.filter(({ madeAt }) => madeAt > end).length
  const ratio = survivors.length / end / (later / (1 - end))
  return caller.survivors.length - later <= survivors.length / 4 && ratio > 1 / 3 && ratio < 3
}

function withInlined(allocator: Allocator, all: Allocator[]): Allocator {
  const inlined = all.find((other) => other !== allocator && tookOver(allocator, other))
  if (!inlined) return allocator
  const rest = all.filter((other) => other !== allocator)
  return withInlined(
    { ...inlined, survivors: [...inlined.survivors, ...allocator.survivors] },
    rest.filter((other) => other !== inlined),
  )
}

/** The function that has kept most, of those that kept some all along. */
export function steadiestGrower(allocators: Allocator[]): Allocator | undefined {
  return allocators
    .filter(({ survivors }) => survivors.length >= MIN_SAMPLES / 2)
    .map((allocator) => withInlined(allocator, allocators))
    .filter(({ survivors }) => bytesOf(survivors) >= MIN_BYTES && isSteady(survivors))
    .sort((a, b) => bytesOf(b.survivors) - bytesOf(a.survivors))[0]
}
