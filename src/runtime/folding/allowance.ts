// Which functions are folded. That goes by what their records have cost, and not by the clock, so that two like runs
// fold alike.
import type { Throttle } from '../sampling/throttle'
import { Level, type Site } from '../site'

/** For a whole run, in the units of `Call#bytes`. A trace takes about half as many bytes. */
const MOST_COST = 16e6
const COST_PER_CALL_ALLOWED = 4000
/** One function may take this part of what is left. */
const SHARE = 1 / 12
/** Every function has this many calls recorded. */
const FEWEST_CALLS = 3

interface Spending {
  calls: number
  cost: number
  heldCalls: number
}

export class Allowance {
  readonly #bySite = new WeakMap<Site, Spending>()
  readonly #mostCost: number
  #cost = 0

  /** `mostCalls` is for one function. */
  constructor(
    private readonly mostCalls: number,
    private readonly throttle: Throttle,
  ) {
    this.#mostCost = Math.min(MOST_COST, mostCalls * COST_PER_CALL_ALLOWED)
  }

  charge(site: Site, calls: number, cost: number): void {
    const spending = this.#bySite.get(site) ?? { calls: 0, cost: 0, heldCalls: 0 }
    this.#bySite.set(site, spending)
    spending.calls += calls
    spending.cost += cost
    this.#cost += cost
    // A request heads all that is done for it.
    if (this.#isOver(spending, 1) && !site.traits.isIncoming && !this.throttle.isFolded(site))
      this.throttle.limit(site, 'folding', Level.Folded)
  }

  /** Gives how many calls of a folded function have been held, with this one. */
  countHeld(site: Site): number {
    return ++(this.#bySite.get(site) as Spending).heldCalls
  }

  /** Keeps only this part of what has been spent, so that a server's later requests are recorded too. */
  forgiveAllBut(part: number, sites: Site[]): void {
    this.#cost *= part
    for (const site of sites) {
      const spending = this.#bySite.get(site)
      if (!spending) continue
      spending.calls *= part
      spending.cost *= part
      if (this.throttle.isFolded(site) && !this.#isOver(spending, 1 / 2))
        this.throttle.limit(site, 'folding', Level.WithResults)
    }
  }

  #isOver({ calls, cost }: Spending, part: number): boolean {
    return (
      calls >= FEWEST_CALLS && (calls >= part * this.mostCalls || cost > part * SHARE * (this.#mostCost - this.#cost))
    )
  }
}
