// The calls whose hashes have no match in the other run. Only these are read again and compared in full.

import { both, type Pair, type Run, SIDES } from './run'

const MAX_OF_A_FUNCTION = 2048
const MAX_BYTES = 64 * 1024 * 1024

export interface Leftovers {
  /** One function's calls, by their starts. */
  indexes: Pair<number[]>
  /** There were too many to read them all. */
  isCut: boolean
  /** A call without a counterpart may only lack its record. */
  isFolded: boolean
}

function unmatched(runs: Pair<Run>, calls: Pair<number[]>): Pair<number[]> {
  const keyAt = (side: 0 | 1, index: number | undefined): number => runs[side].keys[index as number] as number
  const outOfStep = both((side) => calls[side].filter((_, nth) => keyAt(0, calls[0][nth]) !== keyAt(1, calls[1][nth])))
  // Concurrent calls come in any order. Of several alike, the latest are left.
  const keys = both((side) => Float64Array.from(outOfStep[side], (index) => keyAt(side, index)).sort())
  const common = new Map<number, number>()
  let at = 0
  for (const key of keys[0]) {
    while ((keys[1][at] as number) < key) at++
    if (keys[1][at] !== key) continue
    common.set(key, (common.get(key) ?? 0) + 1)
    at++
  }
  return both((side) => {
    const unused = new Map(common)
    const left = outOfStep[side].filter((index) => {
      const count = unused.get(keyAt(side, index)) ?? 0
      if (count > 0) unused.set(keyAt(side, index), count - 1)
      return count === 0
    })
    return left.sort((a, b) => runs[side].startOf(a) - runs[side].startOf(b) || a - b)
  })
}

function leftoversOf(runs: Pair<Run>, id: string): Leftovers {
  const isFolded = runs.some(({ folded }) => folded.has(id))
  let calls = both((side) => runs[side].functions.get(id)?.indexes ?? [])
  if (isFolded) {
    // Both runs have its first calls in full, but not equally many.
    const full = both((side) => calls[side].filter(runs[side].hasArguments))
    const count = Math.min(...SIDES.map((side) => (runs[side].folded.has(id) ? full[side].length : Infinity)))
    calls = both((side) => full[side].slice(0, count))
  }
  return { indexes: unmatched(runs, calls), isCut: false, isFolded }
}

function cut(leftovers: Leftovers, count: number): Leftovers {
  if (leftovers.indexes.every(({ length }) => length <= count)) return leftovers
  return { ...leftovers, indexes: both((side) => leftovers.indexes[side].slice(0, count)), isCut: true }
}

/** The earliest of each function, as many as fit in memory. */
export function leftoversIn(runs: Pair<Run>): Leftovers[] {
  const ids = new Set(runs.flatMap(({ functions }) => [...functions.keys()]))
  let all = [...ids].map((id) => cut(leftoversOf(runs, id), MAX_OF_A_FUNCTION))
  const bytesOf = (side: 0 | 1): number =>
    all.flatMap(({ indexes }) => indexes[side]).reduce((sum, index) => sum + (runs[side].sizes[index] as number), 0)
  for (let count = MAX_OF_A_FUNCTION / 2; count >= 2 && bytesOf(0) + bytesOf(1) > MAX_BYTES; count /= 2)
    all = all.map((leftovers) => cut(leftovers, count))
  return all
}
