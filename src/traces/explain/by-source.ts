// What the source of a finding's function adds to what the trace says.
import { placeText, type Shown } from '../shown'
import type { Sources } from '../sources'
import { busyLine } from './busy-line'
import type { Finding } from './finding'
import { fallsBackToInput } from './raw-fallback'

export interface Placed {
  found: Finding
  /** A call of the function that has the place. */
  placeIn: Shown
  line: number | undefined
}

export function isMeantToFail({ found, placeIn, line }: Placed, sources: Sources): boolean {
  const source = found.finding === 'error' && !found.uncaught && !found.failedRequest && sources.sourceOf(placeIn)
  return typeof source === 'object' && line !== undefined && fallsBackToInput(source, placeIn.record.module, line)
}

export function addSource({ found, placeIn, line }: Placed, sources: Sources): void {
  const source = found.finding === 'blocking' && found.placeId === found.id && sources.sourceOf(placeIn)
  const busy = typeof source === 'object' ? busyLine(source, placeIn.record.module) : undefined
  if (busy) {
    found.place = placeText(placeIn.record.module, busy.line)
    found.detail += `; ${busy.reason}`
  }
  found.source = line ? sources.lineOf(placeIn, busy?.line ?? line) : undefined
}
