// Which traced module wrote a function. Exports also hold other modules' functions, and those are not ours to change.
import { type Facts, fingerprint, Hold, listingKey } from '../rewrite/facts'
import { sourceOf } from '../source/source-text'
import type { Place } from './members'

export interface Origin {
  module: string
  hold: Hold
  /** Set where the function's text has lost them. */
  parameters?: string[]
  line?: number
  print?: number
}

export interface Ownership {
  originOf(source: string, module: string, place: Place): Origin | undefined
  /** Whether a class or function may have members that are a traced module's. */
  mayHoldOwn(fn: object): boolean
}

const everywhere = new Map<number, Origin>()

function byText(originOf: (source: string) => Origin | undefined): Ownership {
  return { originOf, mayHoldOwn: (fn) => originOf(sourceOf(fn)) !== undefined }
}

/** Where two functions of a module have one text, the firmer hold counts. */
function byFingerprint({ module, functions, places }: Facts): Ownership {
  const own = new Map<number, Origin>()
  functions.forEach((prints, hold: Hold) => {
    prints.forEach((print, index) => {
      const [line, parameters] = places?.[hold]?.[index] ?? []
      const origin = { module, hold, line: line ?? undefined, parameters }
      own.set(print, origin)
      // Seen from another module, a function has long been out in the open.
      everywhere.set(print, hold === Hold.Fresh ? { ...origin, hold: Hold.Free } : origin)
    })
  })
  return byText((source) => {
    const print = fingerprint(source)
    return own.get(print) ?? everywhere.get(print)
  })
}

function byName(listed: NonNullable<Facts['listed']>): Ownership {
  return {
    originOf(_, module, { name, inherited }) {
      // `A.prototype.b = …` is listed as a plain member.
      const [hold, parameters, line, print] =
        listed[listingKey(module, name, inherited)] ?? listed[listingKey(module, name)] ?? []
      return hold === undefined ? undefined : { module, hold, parameters, line: line ?? undefined, print }
    },
    mayHoldOwn: () => true,
  }
}

/** A built-in or an addon has no source to go by. `claims` then says which functions are its own. */
export function ownershipFor(facts: Facts, claims?: (source: string) => boolean): Ownership {
  if (claims) return byText((source) => (claims(source) ? { module: facts.module, hold: Hold.Free } : undefined))
  return facts.listed ? byName(facts.listed) : byFingerprint(facts)
}
