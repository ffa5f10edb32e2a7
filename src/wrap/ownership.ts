// Which traced module wrote a function. Exports also hold other modules' functions, and those are not ours to change.
import { type Facts, fingerprint, Hold } from '../rewrite/facts'

export interface Origin {
  module: string
  hold: Hold
}

export type Origins = Map<number, Origin>

const everywhere: Origins = new Map()

/** Registers a module's functions. Where two have one text, the firmer hold counts. */
export function addOrigins({ module, functions }: Facts): Origins {
  const own: Origins = new Map()
  functions.forEach((prints, hold: Hold) => {
    const origin = { module, hold }
    // Seen from another module, a function has long been out in the open.
    const fromAfar = hold === Hold.Fresh ? { module, hold: Hold.Free } : origin
    for (const print of prints) {
      own.set(print, origin)
      everywhere.set(print, fromAfar)
    }
  })
  return own
}

export function originOf(source: string, own: Origins): Origin | undefined {
  const print = fingerprint(source)
  return own.get(print) ?? everywhere.get(print)
}
