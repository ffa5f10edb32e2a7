// Where each throw began. The calls that only passed it on are no findings.

import { traitsOf } from '../../runtime/kinds'
import { errorText } from '../../values/errors'
import { valueAt } from '../../values/reflection'
import type { Tree } from '../forest'
import { endOf, type Sighting } from './finding'

/** How far back a call is looked for that threw the same error. */
const MAX_RECENT = 50

const textOf = ({ record: { error } }: Tree): string => (error ? errorText(error) : '')
const threw = ({ record }: Tree): boolean => record.outcome === 'throw'

/** It has the other's error, or a new one that says so. A failed `fetch` reaches its caller under another message. */
function passesOn(call: Tree, other: Tree): boolean {
  const message = other.record.error?.message
  if (traitsOf(other.record).isOutgoing || textOf(call) === textOf(other)) return true
  return !!message && call.record.error?.message?.includes(message) === true
}

function wasHandedItsError({ record }: Tree): boolean {
  const message = record.error?.message
  return message !== undefined && record.args?.some((arg) => valueAt(arg, ['message']) === message) === true
}

/** `calls` has each call before those beneath it. */
export function errorsIn(calls: Tree[], route: string | undefined): Sighting[] {
  const throws = calls.filter(threw)
  if (throws.length === 0) return []
  /** For each call, the last origin of an error in or beneath it. */
  const origins = new Map<Tree, Tree>()
  const sightings = new Map<Tree, Sighting>()
  for (const call of calls.toReversed()) {
    const beneath = call.children.flatMap((child) => origins.get(child) ?? [])
    const thrown = call.children.findLast((child) => threw(child) && threw(call) && passesOn(call, child))
    const isFailedRequest = traitsOf(call.record).isIncoming && threw(call)
    const earlier = thrown
      ? origins.get(thrown)
      : beneath.findLast((origin) => isFailedRequest || passesOn(call, origin))
    if (!threw(call) || earlier) {
      const origin = threw(call) ? earlier : beneath.at(-1)
      if (origin) origins.set(call, origin)
    } else if (!wasHandedItsError(call)) {
      origins.set(call, call)
      sightings.set(call, {
        finding: 'error',
        call,
        ms: call.record.ms,
        route,
        uncaught: false,
        variant: call.record.error?.name,
        detail: () => textOf(call),
      })
    }
    const sighting = threw(call) && sightings.get(origins.get(call) as Tree)
    if (sighting) Object.assign(sighting, { ms: call.record.ms, uncaught: call.record.parent === null })
  }
  return withoutEchoes([...sightings.values()])
}

/** A call that awaits a promise which another call made ends with that one's error, and is no ancestor of it. */
function withoutEchoes(sightings: Sighting[]): Sighting[] {
  sightings.sort((a, b) => endOf(a.call) - endOf(b.call))
  return sightings.filter(({ call }, index) => {
    const isSource = ({ call: other }: Sighting): boolean =>
      other.record.name !== call.record.name && textOf(other) === textOf(call) && endOf(other) > call.record.start
    return !sightings.slice(Math.max(0, index - MAX_RECENT), index).some(isSource)
  })
}
