// A call's values.
import type { Fields, Snapshot } from '../values/data'
import { describeError, type ErrorSnapshot } from '../values/errors'
import type { Call } from './call'
import { settings } from './settings'
import { Level } from './site'

/** Stands for a result that could not be read. */
export const UNKNOWN = Symbol('unknown')
const CALLERS_TO_MEND = 4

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

/** For a call that was held. */
export function captureArgumentsLate(call: Call, args: ArrayLike<unknown>): void {
  const { bytes } = call
  captureArguments(call, args)
  // A waiting call's size is part of a sum, and must stay as it is.
  call.bytes = bytes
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
    if (call.details?.locals) call.details.locals = withoutKnownSecrets(call.details.locals) as Fields
    for (const caught of call.details?.caught ?? [])
      caught.error = withoutKnownSecrets(caught.error as unknown as Snapshot) as unknown as ErrorSnapshot
  }
}

export function captureEnding(call: Call, value: unknown): void {
  const { snapshots, capture } = settings
  const { site } = call
  const { bytes, redaction } = snapshots
  const { learnt } = redaction.known
  call.progress?.noteOn(call)
  call.progress = undefined
  if (call.outcome === 'throw') call.error = describeError(value, snapshots)
  else if (site.recordLevel === Level.WithResults && capture.result && value !== UNKNOWN) {
    const isSecret = typeof value === 'string' && (call.asksForSecret || site.givesSecret)
    call.result = isSecret ? snapshots.takeNamed(value, site.name) : snapshots.take(value)
  }
  call.bytes += snapshots.bytes - bytes
  if (redaction.known.learnt !== learnt) hideInCallers(call)
}
