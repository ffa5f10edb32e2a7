// What is wrong in a trace. A wrong finding is worse than a missed one, so each test errs toward silence.

import { traitsOf } from '../../runtime/kinds'
import type { Tree } from '../forest'
import type { Contents } from '../read'
import type { Shown } from '../shown'
import { callsIn, Trees } from '../trees'
import { errorsIn } from './errors'
import { type Finding, Findings } from './finding'
import { blockingIn, heldTimes, serialIn, slowIn } from './time'

export class Explainer {
  readonly #findings = new Findings()
  readonly #trees = new Trees((siblings) => this.#examine(siblings))

  add(call: Shown, bytes: number): void {
    this.#trees.add(call, bytes)
  }

  finish(): Finding[] {
    this.#trees.finish()
    return this.#findings.worstFirst()
  }

  #examine(siblings: Tree[]): void {
    const calls = callsIn(siblings)
    const held = heldTimes(calls)
    const request = siblings.find(({ record }) => traitsOf(record).isIncoming)
    const route = request?.record.name
    const sightings = [
      ...errorsIn(calls, route),
      ...blockingIn(calls, held, route),
      ...serialIn(siblings, undefined, held, route),
      ...calls.flatMap((call) => serialIn(call.children, call, held, route)),
    ]
    for (const sighting of [...sightings, ...(request ? slowIn(request, sightings) : [])]) this.#findings.add(sighting)
  }
}

/** What a trace cannot tell, for want of what its config did not record. */
export function blindSpotsOf({ calls, hasFunctionLines, hasBusyTimes, hasRequests }: Contents): string[] {
  if (calls === 0) return []
  return [
    ...(hasBusyTimes ? [] : ['it has no busy times, so blocking calls cannot be found: record with "deep": true']),
    ...(hasRequests || hasBusyTimes
      ? []
      : ['it has no requests, so slow routes cannot be found: record with "http": true']),
    ...(hasFunctionLines ? [] : ['it has no function lines, so there are no line numbers or parameter names']),
  ]
}
