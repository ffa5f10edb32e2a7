import { Level, type Site } from '../site'

/** The budget goes by time. Folding goes by the size of records, so that two like runs fold alike. */
type Cost = 'budget' | 'folding'

type Limits = Record<Cost, Level> & { hasLostRecords: boolean }

const NO_LIMITS: Limits = { budget: Level.WithResults, folding: Level.WithResults, hasLostRecords: false }

/** The only writer of a site's ceiling, which is the lowest level that any cost allows it. */
export class Throttle {
  readonly #bySite = new WeakMap<Site, Limits>()

  constructor(private readonly onChange: (site: Site) => void) {}

  limitsOf(site: Site): Readonly<Limits> {
    return this.#bySite.get(site) ?? NO_LIMITS
  }

  isFolded(site: Site): boolean {
    return this.limitsOf(site).folding < Level.Recorded
  }

  limit(site: Site, cost: Cost, level: Level): void {
    const limits = { ...this.limitsOf(site), [cost]: level }
    limits.hasLostRecords ||= level < Level.Recorded
    this.#bySite.set(site, limits)
    site.ceiling = Math.min(limits.budget, limits.folding)
    this.onChange(site)
  }
}
