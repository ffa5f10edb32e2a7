import type { Call } from '../call'

/** What is done for a call. */
export enum Decision {
  Count,
  Time,
  Sample,
  /** As for its parent. A root is sampled at the usual rate. */
  Inherit,
}

// A timer set up at start-up would otherwise inherit one decision for the life of the process.
const CALLBACKS_INHERIT_MS = 1000

/** Decides which call trees are recorded, as their roots begin. */
export class HeadSampler {
  /** The budget sets this while it is used up. */
  isPaused = false
  /** The unfinished sampled calls, of those whose ids are above `#sinceId`. */
  #unfinished = 0
  #sinceId = 0
  #lastId = 0
  #callbacksUntil = 0

  constructor(
    readonly rate: number,
    private readonly clock: () => number,
    private readonly random: () => number,
  ) {}

  /** `hasWon` says that `rootsToSkip` has picked this root already. */
  decideRoot(hasWon = false): Decision {
    const isSampled = this.rate === 1 || (!this.isPaused && (hasWon || this.random() < this.rate))
    return isSampled ? Decision.Sample : Decision.Time
  }

  /** A geometrically distributed number, so that skipping as many roots is like deciding on each. */
  rootsToSkip(): number {
    return this.rate === 0 ? Infinity : Math.floor(Math.log1p(-this.random()) / Math.log1p(-this.rate))
  }

  /** Whether a callback of this call, if it runs now, begins a tree of its own. */
  hasLapsed({ outcome, startedAt, ms }: Call): boolean {
    return this.rate < 1 && outcome !== 'pending' && this.clock() - startedAt - ms > CALLBACKS_INHERIT_MS
  }

  /** While this holds, any call may belong to a sampled tree, so none can be skipped unseen. */
  get hasOpenTrees(): boolean {
    if (this.#callbacksUntil > 0 && this.clock() >= this.#callbacksUntil) this.#callbacksUntil = 0
    return this.#unfinished > 0 || this.#callbacksUntil > 0
  }

  noteStart({ id }: Call): void {
    this.#unfinished++
    this.#lastId = id
  }

  noteEnd({ id, ancestor, request, site, startedAt, ms }: Call): void {
    if (id <= this.#sinceId) return
    this.#unfinished--
    // A root that is no request may have left callbacks that are still to run.
    if (ancestor === undefined && request === undefined && site.traits.isFunction)
      this.#callbacksUntil = startedAt + ms + CALLBACKS_INHERIT_MS
  }

  /** Gives up on the rest of the trees that are under way, as when one never ends. */
  abandonTrees(): void {
    this.#unfinished = this.#callbacksUntil = 0
    this.#sinceId = this.#lastId
  }
}
