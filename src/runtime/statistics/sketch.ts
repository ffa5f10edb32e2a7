const BUCKETS_PER_DOUBLING = 64
// Beyond these ends, a nanosecond and decades in milliseconds, the outermost bucket serves.
const FIRST_BUCKET = (127 - 20) * BUCKETS_PER_DOUBLING
const LAST_BUCKET = (127 + 40) * BUCKETS_PER_DOUBLING
const float = new Float32Array(1)
const bits = new Uint32Array(float.buffer)

/**
 * Percentiles within 1%, in memory that grows with the range of the values and not with their number. A value's bucket
 * is the exponent and first six mantissa bits of its 32-bit float, which is cheaper than a logarithm.
 */
export class Sketch {
  readonly #rows: (Float64Array | undefined)[] = new Array(61).fill(undefined)

  add(value: number, count: number): void {
    float[0] = value
    const bucket = Math.min(Math.max((bits[0] as number) >> 17, FIRST_BUCKET), LAST_BUCKET) - FIRST_BUCKET
    const index = bucket >> 6
    let row = this.#rows[index]
    if (row === undefined) {
      row = new Float64Array(BUCKETS_PER_DOUBLING)
      this.#rows[index] = row
    }
    ;(row[bucket & 63] as number) += count
  }

  /** The middle of each bucket in use, with its count, in rising order. */
  buckets(): [value: number, count: number][] {
    const found: [number, number][] = []
    this.#rows.forEach((row, index) => {
      row?.forEach((count, column) => {
        if (count > 0) found.push([2 ** (index - 20) * (1 + (column + 0.5) / BUCKETS_PER_DOUBLING), count])
      })
    })
    return found
  }

  /** The value of the given rank, counted from 1. */
  at(rank: number): number {
    let seen = 0
    for (const [value, count] of this.buckets()) {
      seen += count
      if (seen >= rank) return value
    }
    return 0
  }
}
