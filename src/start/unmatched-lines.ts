import type { Selection } from '../config/selection'
import { say } from '../platform/messages'
import { allSites } from '../runtime/registry'

/** A process in which no function is traced is only a launcher, or is told so anyway. */
export function reportUnmatchedLines({ lines }: Selection): void {
  const sites = allSites().filter(({ traits }) => traits.isFunction)
  for (const { text, matches } of sites.length > 0 ? lines : []) {
    const isMatched = sites.some(
      ({ module, holder = module, name, body }) => body?.logPoints && (matches(module, name) || matches(holder, name)),
    )
    if (!isMatched)
      say(`"${text}" in "lines" matched no traced function; it must lie within "include", and its file must load`)
  }
}
