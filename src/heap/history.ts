// The app's work over time. It dates a sample, whose own clock is the memory allocated, the tracer's included.

export interface Checkpoint {
  /** Ticks in which the app made calls, so far. */
  ticks: number
  /** Of all traced functions, so far. */
  calls: number
  /** The number of the sampler's mark. */
  mark: number
}

/** From a sample's ordinal to how much of the work had been done by then, between 0 and 1. */
export type Clock = (ordinal: number) => number

const MARKS_A_STRIDE = 32
const MARKS_AT_AN_END = 3

export class History {
  ticks = 0
  readonly #checkpoints: Checkpoint[] = []

  /** A mark costs page faults by its size, so large ones are left every `firstStride` ticks. */
  constructor(
    private readonly mark: () => number,
    private readonly firstStride = 1,
  ) {}

  /** The longer the run, the fewer ticks are marked. */
  tick(calls: number): void {
    const stride = this.firstStride * 2 ** Math.floor(this.#checkpoints.length / MARKS_A_STRIDE)
    if (this.ticks++ % stride === 0) this.checkpoint(calls)
  }

  checkpoint(calls: number): void {
    this.#checkpoints.push({ ticks: this.ticks, calls, mark: this.mark() })
  }

  /** Any one mark may go unsampled, and a clock of few marks cannot do without its first or its last. */
  markEnd(calls: number): void {
    for (let count = 0; count < MARKS_AT_AN_END; count++) this.checkpoint(calls)
  }

  /**
   * One by calls, for a load that varies, and one by time, for calls that come in heaps. `ordinals` has those of the marks
   * that were sampled.
   */
  clocks(ordinals: Map<number, number>): Clock[] {
    const known = this.#checkpoints.flatMap((point) => {
      const ordinal = ordinals.get(point.mark)
      return ordinal === undefined ? [] : { ...point, ordinal }
    })
    if (known.length < 2) return []
    return (['calls', 'ticks'] as const).map((unit) => clockThrough(known.map((point) => [point.ordinal, point[unit]])))
  }
}

type Point = [ordinal: number, work: number]

function clockThrough(points: Point[]): Clock {
  const [[, start], [, end]] = [points[0] as Point, points.at(-1) as Point]
  return (ordinal) => {
    const next = points.findIndex(([at]) => at > ordinal)
    if (next <= 0) return next === 0 ? 0 : 1
    const [[from, done], [to, doneNext]] = [points[next - 1] as Point, points[next] as Point]
    return (done + ((doneNext - done) * (ordinal - from)) / (to - from) - start) / (end - start || 1)
  }
}
