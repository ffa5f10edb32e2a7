import type { Selection } from '../config/selection'
import { say } from '../platform/messages'
import { allSites } from '../runtime/registry'

/** A process in which no function is traced is only a launcher, or is told so anyway. */
export function reportUnmatchedLines({ lines }: Selection): void {
  const sites = allSites().filter(({ traits }) => traits.isFunction)
  for (const { text, matches } of sites.length > 0 ? lines : []) {
    const named = sites.filter(({ module, holder = module, name }) => matches(module, name) || matches(holder, name))
    if (named.some(({ body }) => body?.logPoints)) continue
    const why = named[0]
      ? `${named[0].id} is written under another name, or has no probe, so try its whole file: "${named[0].module}"`
      : 'it must lie within "include", and its file must load'
    say(`"${text}" in "lines" matched no traced function; ${why}`)
  }
}
