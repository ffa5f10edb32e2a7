// What a probe adds to a recorded call when something throws.
import { saveLastMatch } from '../../disguise/last-match'
import type { VariableEntry } from '../../rewrite/facts'
import type { Fields } from '../../values/data'
import { describeError } from '../../values/errors'
import { secretsAmong } from '../../values/secrets/parameters'
import { type Call, State } from '../call'
import { hideInCallers } from '../capture'
import { muted } from '../context'
import { settings } from '../settings'
import { Level } from '../site'

const MAX_CAUGHT = 5

/** The app's own error must get through, whatever happens here. Only a full stack makes it fail. */
function addTo(call: Call, add: () => void): void {
  try {
    const { snapshots } = settings
    const { bytes, redaction } = snapshots
    const { learnt } = redaction.known
    const restoreLastMatch = saveLastMatch()
    muted(add)
    // A waiting call's size is part of a sum, and must stay as it is.
    if (call.progress === undefined) call.bytes += snapshots.bytes - bytes
    if (redaction.known.learnt !== learnt) hideInCallers(call)
    restoreLastMatch?.()
  } catch {
    // The record goes without.
  }
}

function localsAt(step: number, variables: VariableEntry[], values: unknown[]): Fields {
  const { snapshots } = settings
  const byName = new Map<string, unknown>()
  // Of two with one name, the inner comes later.
  variables.forEach(([name, from, to, isVar], index) => {
    const isSet = step >= from && step < to
    if (isSet || (isVar && values[index] !== undefined && !byName.has(name))) byName.set(name, values[index])
  })
  const names = [...byName.keys()]
  const taken = snapshots.takeArguments([...byName.values()], secretsAmong(names, snapshots.redaction))
  return Object.fromEntries(names.map((name, index) => [name, taken[index] ?? null]))
}

/** `values` is given under `capture.locals`. */
export function noteThrow(call: Call, step = 0, values?: unknown[]): void {
  const { site } = call
  addTo(call, () => {
    const line = site.lineOf(step)
    if (line > 0) call.noted.at = line
    const latest = call.details?.caught?.at(-1)
    if (latest && site.body?.recovering?.includes(step)) latest.rethrown = true
    const variables = site.body?.variables
    const isWanted = settings.capture.locals && (site.recordLevel >= Level.WithArguments || call.state === State.Kept)
    // After a hot reload, the facts may be those of other code.
    if (isWanted && values && variables?.length === values.length) call.noted.locals = localsAt(step, variables, values)
  })
}

export function noteCaught(call: Call, error: unknown, step: number | undefined): void {
  if (call.details?.caught?.length === MAX_CAUGHT) return
  addTo(call, () => {
    const line = call.site.lineOf(step)
    const caught = { ...(line > 0 && { line }), error: describeError(error, settings.snapshots) }
    call.noted.caught = [...(call.noted.caught ?? []), caught]
  })
}
