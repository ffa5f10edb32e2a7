import type { Call } from '../runtime/call'

export interface Lane {
  number: number
  /** Its unfinished calls, outermost first. */
  stack: Call[]
  freeSince: number
}

/** Shares calls out among lanes so that, within a lane, any two either nest or don't overlap. Viewers need that. */
export class Lanes {
  readonly #laneOf = new WeakMap<Call, Lane>()
  /** The one that has been free longest comes first. */
  readonly #free: Lane[] = []
  #count = 0

  constructor(private readonly onNewLane: (number: number) => void) {}

  start(call: Call): void {
    const parents = call.ancestor && this.#laneOf.get(call.ancestor)
    this.#put(
      [call],
      parents && parents.stack.at(-1) === call.ancestor ? parents : (this.#free.pop() ?? this.#newLane()),
    )
  }

  /** Gives the number of the call's lane. */
  end(call: Call, time: number): number {
    if (!this.#laneOf.has(call)) this.#move([call])
    const lane = this.#laneOf.get(call) as Lane
    this.#laneOf.delete(call)
    const [, ...outliving] = lane.stack.splice(lane.stack.lastIndexOf(call))
    if (outliving.length > 0) this.#move(outliving)
    if (lane.stack.length === 0) {
      lane.freeSince = time
      this.#free.push(lane)
    }
    return lane.number
  }

  /** Calls that are already running need a lane that has been empty since they began. */
  #move(calls: Call[]): void {
    const fits = (this.#free[0]?.freeSince ?? Infinity) <= (calls[0] as Call).startedAt
    this.#put(calls, fits ? (this.#free.shift() as Lane) : this.#newLane())
  }

  #put(calls: Call[], lane: Lane): void {
    for (const call of calls) {
      lane.stack.push(call)
      this.#laneOf.set(call, lane)
    }
  }

  #newLane(): Lane {
    this.onNewLane(this.#count)
    return { number: this.#count++, stack: [], freeSince: 0 }
  }
}
