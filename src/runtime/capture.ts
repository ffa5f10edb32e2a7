// A call's values.
import { saveLastMatch } from '../disguise/last-match'
import type { Fields, Snapshot } from '../values/data'
import { describeError } from '../values/errors'
import type { Call } from './call'
import { muted } from './context'
import { DETAILS_WITH_VALUES } from './details'
import { identityOf } from './failures/error-ids'
import { settings } from './settings'
import { Level, type Site } from './site'
import { isWaiting } from './unfinished'

/** Stands for a result that could not be read. */
export const UNKNOWN = Symbol('unknown')
const CALLERS_TO_MEND = 4

/** It is told of what each recorded call of a constructor has made. */
export const newInstance: { listener?: (site: Site, instance: unknown) => void } = {}

export function captureArguments(call: Call, args: ArrayLike<unknown>): void {
  const { snapshots, capture } = settings
  if (call.site.traits.isIncoming) snapshots.heavy.startRequest()
  if (args.length === 0) {
    if (capture.args) call.args = []
    return
  }
  const { bytes, redaction } = snapshots
  const { learnt } = redaction.known
  call.asksForSecret = redaction.followsSecretName(args[0], '')
  if (capture.args) call.args = call.site.takeArguments(args)
  call.bytes += snapshots.bytes - bytes
  if (redaction.known.learnt !== learnt) hideInCallers(call.ancestor)
}

/** For a call that has begun. The app's own error must get through, whatever happens here. */
export function addTo(call: Call, add: () => void): void {
  try {
    const { snapshots } = settings
    const [bytesOfCall, { bytes, redaction }] = [call.bytes, snapshots]
    const { learnt } = redaction.known
    const restoreLastMatch = saveLastMatch()
    muted(add)
    // A waiting call's size is part of a sum, and must stay as it is.
    call.bytes = bytesOfCall + (isWaiting(call) ? 0 : snapshots.bytes - bytes)
    if (redaction.known.learnt !== learnt) hideInCallers(call)
    restoreLastMatch?.()
  } catch {
    // The stack is full, and the record goes without.
  }
}

export function withoutKnownSecrets(value: Snapshot): Snapshot {
  if (typeof value === 'string') return settings.snapshots.redaction.known.hideIn(value)
  if (typeof value !== 'object' || value === null) return value
  if (Array.isArray(value)) return value.map(withoutKnownSecrets)
  return Object.fromEntries(Object.entries(value).map(([key, field]) => [key, withoutKnownSecrets(field)]))
}

/** A bound function or a `(...args)` wrapper has no names for what it passes on. Its callee has just supplied them. */
export function hideInCallers(nearest: Call | undefined): void {
  let call = nearest
  for (let left = CALLERS_TO_MEND; call !== undefined && left > 0; left--, call = call.ancestor) {
    call.args = call.args?.map(withoutKnownSecrets)
    const details = call.details as Fields | undefined
    for (const field of DETAILS_WITH_VALUES) if (details?.[field]) details[field] = withoutKnownSecrets(details[field])
  }
}

export function captureError(call: Call, error: unknown): void {
  call.error = describeError(error, settings.snapshots)
  const identity = call.site.traits.isIncoming ? undefined : identityOf(error)
  if (identity) Object.assign(call.noted, identity)
}

export function captureEnding(call: Call, value: unknown): void {
  const { snapshots, capture } = settings
  const { site } = call
  const { bytes, redaction } = snapshots
  const { learnt } = redaction.known
  call.noteProgress()
  call.progress = call.changes = call.lineLog = undefined
  if (site.kind === 'class' && call.outcome === 'return') newInstance.listener?.(site, value)
  if (call.outcome === 'throw') captureError(call, value)
  else if (site.recordLevel === Level.WithResults && capture.result && value !== UNKNOWN) {
    const isSecret = typeof value === 'string' && (call.asksForSecret || site.givesSecret)
    call.result = isSecret ? snapshots.takeNamed(value, site.name) : snapshots.take(value)
  }
  call.bytes += snapshots.bytes - bytes
  if (redaction.known.learnt !== learnt) hideInCallers(call)
}
