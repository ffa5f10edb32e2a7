// The calls whose hashes have no match in the other run. Only these are read again and compared in full.

import { both, countWhile, type Pair, type Run, SIDES, type Side } from './run'

const MAX_OF_A_FUNCTION = 2048
const MAX_BYTES = 48 * 1024 * 1024

export interface Leftovers {
  /** One function's calls, by their starts. */
  indexes: Pair<number[]>
  /** There were too many to read them all. */
  isCut: boolean
  /** A call without a counterpart may only lack its record. */
  isFolded: boolean
  countsFractions?: boolean
}

/** Unlike a typed array's own `filter`, this takes nothing of the heap. */
function filtered(indexes: Int32Array, keeps: (index: number, nth: number) => boolean): Int32Array {
  const kept = new Int32Array(indexes.length)
  let count = 0
  indexes.forEach((index, nth) => {
    if (keeps(index, nth)) kept[count++] = index
  })
  return kept.subarray(0, count)
}

const sortedBy = (indexes: Int32Array, column: ArrayLike<number>): Float64Array =>
  new Float64Array(indexes).map((index) => column[index] as number).sort()

/** The earliest, and one more than are ever read, to show that there were more. */
function earliest(run: Run, indexes: Int32Array): number[] {
  const limit = sortedBy(indexes, run.starts)[MAX_OF_A_FUNCTION] ?? Infinity
  const early = filtered(indexes, (index) => run.startOf(index) <= limit)
  return [...early].sort((a, b) => run.startOf(a) - run.startOf(b) || a - b)
}

type Column = 'keys' | 'courses'

function unmatched(runs: Pair<Run>, calls: Pair<Int32Array>, column: Column): Pair<number[]> {
  const keyAt = (side: Side, index: number | undefined): number => runs[side][column][index as number] as number
  const outOfStep = both((side) =>
    filtered(calls[side], (_, nth) => keyAt(0, calls[0][nth]) !== keyAt(1, calls[1][nth])),
  )
  // Concurrent calls come in any order. Of several alike, the latest are left.
  return both((side) => {
    const others = side ? 0 : 1
    const keys = sortedBy(outOfStep[others], runs[others][column])
    const used = new Int32Array(keys.length + 1)
    const left = filtered(outOfStep[side], (index) => {
      const key = keyAt(side, index)
      const first = countWhile(keys.length, (at) => (keys[at] as number) < key)
      const count = used[first] as number
      if (keys[first + count] !== key) return true
      used[first] = count + 1
      return false
    })
    return earliest(runs[side], left)
  })
}

const callsOf = (runs: Pair<Run>, id: string): Pair<Int32Array> =>
  both((side) => runs[side].functions.get(id)?.indexes ?? new Int32Array())

/** The earliest calls of a function that have no match in this column of the other run. */
export const unmatchedBy = (runs: Pair<Run>, id: string, column: Column): Pair<number[]> =>
  unmatched(runs, callsOf(runs, id), column)

function leftoversOf(runs: Pair<Run>, id: string): Leftovers {
  const isFolded = runs.some(({ folded }) => folded.has(id))
  let calls = callsOf(runs, id)
  if (isFolded) {
    // Both runs have its first calls in full, but not equally many.
    const full = both((side) => filtered(calls[side], runs[side].hasArguments))
    const count = Math.min(...SIDES.map((side) => (runs[side].folded.has(id) ? full[side].length : Infinity)))
    calls = both((side) => full[side].slice(0, count))
  }
  return { indexes: unmatched(runs, calls, 'keys'), isCut: false, isFolded }
}

function cut(leftovers: Leftovers, count: number): Leftovers {
  if (leftovers.indexes.every(({ length }) => length <= count)) return leftovers
  return { ...leftovers, indexes: both((side) => leftovers.indexes[side].slice(0, count)), isCut: true }
}

/** The earliest of each function, as many as fit in memory. */
export function leftoversIn(runs: Pair<Run>): Leftovers[] {
  const ids = new Set(runs.flatMap(({ functions }) => [...functions.keys()]))
  let all = [...ids].map((id) => cut(leftoversOf(runs, id), MAX_OF_A_FUNCTION))
  const bytesOf = (side: Side): number =>
    all.flatMap(({ indexes }) => indexes[side]).reduce((sum, index) => sum + (runs[side].sizes[index] as number), 0)
  for (let count = MAX_OF_A_FUNCTION / 2; count >= 2 && bytesOf(0) + bytesOf(1) > MAX_BYTES; count /= 2)
    all = all.map((leftovers) => cut(leftovers, count))
  return all
}
