// Tells a leak by the ages of what is alive. A leak has kept objects from every part of the run. A full cache has only
// its newest or its oldest, and a burst or a warm-up has those of one moment.
import type { Clock } from './history'
import { type Allocator, keyOf, type Survivor } from './survivors'

export const MIN_BYTES: number = 4 * 2 ** 20
const PARTS = 8
const MIN_SAMPLES = 3 * PARTS
/** Of an even share, each part of the run must have this much, less what chance may take. */
const MIN_SHARE = 0.6
const MIN_SAMPLES_BEFORE_INLINING = 2

/** Whether a function has run often enough for V8 to inline it. */
type IsHot = (frame: Allocator['frame']) => boolean

export const bytesOf = (survivors: Survivor[]): number => survivors.reduce((sum, { bytes }) => sum + bytes, 0)

/** It counts samples and not bytes, since a collection's table is one large object, and always new. */
function isSteady(survivors: Survivor[], clock: Clock): boolean {
  const counts = new Array<number>(PARTS).fill(0)
  for (const { ordinal } of survivors) (counts[Math.min(PARTS - 1, Math.floor(clock(ordinal) * PARTS))] as number)++
  const even = survivors.length / PARTS
  const least = Math.max(1, MIN_SHARE * even - Math.sqrt(even))
  return survivors.length >= MIN_SAMPLES && counts.every((count) => count >= least)
}

/** Once V8 has inlined a function, the profiler names its caller, which then begins and goes on at the same rate. */
function tookOver(caller: Allocator, { callers, survivors }: Allocator, clock: Clock): boolean {
  if (!callers.map(keyOf).includes(keyOf(caller.frame))) return false
  const start = caller.survivors.reduce((first, { ordinal }) => Math.min(first, ordinal), Infinity)
  const before = survivors.filter(({ ordinal }) => ordinal < start).length
  const ratio = before / clock(start) / (caller.survivors.length / (1 - clock(start)))
  // It comes back for a moment whenever V8 throws the optimised code away.
  return before >= Math.max(MIN_SAMPLES_BEFORE_INLINING, survivors.length / 3) && ratio > 1 / 4 && ratio < 4
}

function withInlined(allocator: Allocator, all: Allocator[], clock: Clock, isHot: IsHot): Allocator {
  const inlined = all.find((other) => other !== allocator && tookOver(allocator, other, clock) && isHot(other.frame))
  return inlined ? { ...inlined, survivors: [...inlined.survivors, ...allocator.survivors] } : allocator
}

/** The function that has kept most, of those that kept some all along by one of the clocks. */
export function steadiestGrower(allocators: Allocator[], clocks: Clock[], isHot: IsHot): Allocator | undefined {
  const large = allocators.filter(({ survivors }) => survivors.length >= MIN_SAMPLES / 2)
  const growersBy = (clock: Clock): Allocator[] =>
    large
      .map((allocator) => withInlined(allocator, allocators, clock, isHot))
      .filter(({ survivors }) => bytesOf(survivors) >= MIN_BYTES && isSteady(survivors, clock))
  return clocks.flatMap(growersBy).sort((a, b) => bytesOf(b.survivors) - bytesOf(a.survivors))[0]
}
