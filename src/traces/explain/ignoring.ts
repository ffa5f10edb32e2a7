// `--ignore`: the findings that a reader knows of already.
import type { Selector } from '../../config/selector'
import type { Finding } from './finding'

/** By the function that it is named after, or the one that has its line. Of that, only the file may be known. */
const isIn = ({ id, placeId, place }: Finding, { matches }: Selector): boolean =>
  [id, placeId ?? `${place.replace(/:\d+$/, '')}#`].some((each) => {
    const [module = '', name = ''] = each.split(/#(.*)/s)
    return matches(module, name)
  })

export function ignoring(findings: Finding[], selectors: Selector[]): { kept: Finding[]; unmatched: Selector[] } {
  return {
    kept: findings.filter((found) => !selectors.some((selector) => isIn(found, selector))),
    unmatched: selectors.filter((selector) => !findings.some((found) => isIn(found, selector))),
  }
}
