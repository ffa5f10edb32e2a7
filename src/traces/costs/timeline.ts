import type { Spans } from './spans'

/** A power of two, since a slice's number is masked to give its slot. */
export const SLOTS = 256
const MAX_SLICE = 2 ** 52
const FIRST_WIDTH_MS = 1 / 16

/** Milliseconds of something in each slice of a timeline. */
export type Series = Float64Array

export const slotOf = (slice: number): number => slice & (SLOTS - 1)

/** Cuts a run into a bounded number of equal slices, which widen as it grows at either end. */
export class Timeline {
  #width = FIRST_WIDTH_MS
  #start = Infinity
  #end = -Infinity
  #lastSlot = 0
  #lastSliceStart = Infinity
  #lastSliceEnd = -Infinity
  readonly #allSeries: Series[] = []

  get firstSlice(): number {
    return this.sliceAt(this.#start)
  }

  get lastSlice(): number {
    return this.sliceAt(this.#end)
  }

  newSeries(): Series {
    const series = new Float64Array(SLOTS)
    this.#allSeries.push(series)
    return series
  }

  sliceAt(time: number): number {
    return Math.floor(time / this.#width)
  }

  /** How much of a slice lies between two times, which by default are the ends of the run. */
  lengthOf(slice: number, start = this.#start, end = this.#end): number {
    return Math.max(0, Math.min(end, (slice + 1) * this.#width) - Math.max(start, slice * this.#width))
  }

  /** To be called before anything is put between these times. */
  include(start: number, end: number): void {
    if (this.#extendWithinLastSlice(start, end)) return
    const from = Math.min(start, this.#start)
    const to = Math.max(end, this.#end)
    while (!this.#fits(from, to)) this.#widen()
    this.#start = from
    this.#end = to
    const last = this.lastSlice
    this.#lastSlot = slotOf(last)
    this.#lastSliceStart = Math.max(from, last * this.#width)
    this.#lastSliceEnd = (last + 1) * this.#width
  }

  /** Does the work of `include` and `spread` where that is quick, and says whether it did. */
  addIfInLastSlice(series: Series, start: number, end: number, ms: number): boolean {
    if (!this.#extendWithinLastSlice(start, end)) return false
    ;(series[this.#lastSlot] as number) += ms
    return true
  }

  /** Adds `ms` evenly between two times. */
  spread(series: Series, start: number, end: number, ms: number): void {
    const first = this.sliceAt(start)
    const last = this.sliceAt(end)
    if (first === last) (series[slotOf(first)] as number) += ms
    else
      for (let slice = first; slice <= last; slice++)
        (series[slotOf(slice)] as number) += (ms * this.lengthOf(slice, start, end)) / (end - start)
  }

  spreadSpans(series: Series, spans: Spans): void {
    for (let i = 0; i < spans.length; i += 2) {
      const [start, end] = [spans[i] as number, spans[i + 1] as number]
      this.spread(series, start, end, end - start)
    }
  }

  #extendWithinLastSlice(start: number, end: number): boolean {
    if (start < this.#lastSliceStart || end >= this.#lastSliceEnd) return false
    if (end > this.#end) this.#end = end
    return true
  }

  #fits(start: number, end: number): boolean {
    const first = this.sliceAt(start)
    // A damaged trace may have times so large that their slices could not be counted through.
    return !(this.sliceAt(end) - first >= SLOTS || Math.abs(first) > MAX_SLICE)
  }

  #widen(): void {
    const { firstSlice, lastSlice } = this
    const narrow = new Float64Array(SLOTS)
    for (const series of this.#allSeries) {
      narrow.set(series)
      series.fill(0)
      for (let slice = firstSlice; slice <= lastSlice; slice++)
        (series[slotOf(Math.floor(slice / 2))] as number) += narrow[slotOf(slice)] as number
    }
    this.#width *= 2
  }
}
