// A function may be exported under another name than its probe has, as `getSize` is in `Box.prototype.size = getSize`.
// Its wrapper then records the calls, and needs the probe's hash of the code, by which `diff` tells an edit.

import { currentSites } from '../runtime/registry'
import type { Site } from '../runtime/site'
import { siteOfWrapper } from './wrapper'

const keyOf = ({ module, print }: Site): string => `${module} ${print}`

/** For one run of a module, whose probes all exist before its first wrapper does. */
export class ProbedCode {
  #probed: Map<string, Site> | undefined

  lendCodeTo(wrapper: object): void {
    const site = siteOfWrapper.get(wrapper)
    // A reader takes a function with a hash for one whose waits are recorded, and a wrapper sees none.
    if (!site || site.body || site.traits.awaits || site.traits.yields) return
    this.#probed ??= new Map(
      currentSites().flatMap((each) => (each.probe && each.module === site.module ? [[keyOf(each), each]] : [])),
    )
    const body = this.#probed.get(keyOf(site))?.body
    if (body) site.body = { code: body.code, lines: body.lines, steps: [] }
  }
}
