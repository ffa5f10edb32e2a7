// A call's values. A secret that one call shows by its name is hidden in the rest of its tree too.

import { describeError } from '../values/errors'
import { NO_SECRETS } from '../values/snapshot'
import type { Call } from './call'
import { settings } from './settings'
import { Level } from './site'

/** Stands for a result that could not be read. */
export const UNKNOWN = Symbol('unknown')
const CALLERS_TO_MEND = 4

export function captureArguments(call: Call, args: ArrayLike<unknown>): void {
  const { snapshots, capture } = settings
  const inherited = call.ancestor?.secrets ?? NO_SECRETS
  snapshots.secrets = inherited
  call.asksForSecret = args.length > 0 && snapshots.redaction.followsSecretName(args[0], '')
  if (capture.args) call.args = call.site.takeArguments(args)
  call.secrets = snapshots.secrets
  if (call.secrets !== inherited) hideInCallers(call)
  snapshots.secrets = NO_SECRETS
}

/** A bound function or a `(...args)` wrapper has no names for what it passes on. Its callee has just supplied them. */
function hideInCallers(callee: Call): void {
  let call: Call | undefined = callee
  for (let left = CALLERS_TO_MEND; call !== undefined && left >= 0; left--, call = call.ancestor) {
    call.args = call.args?.map((arg) => (typeof arg === 'string' ? settings.snapshots.withoutKnownSecrets(arg) : arg))
  }
}

export function captureEnding(call: Call, value: unknown): void {
  const { snapshots, capture } = settings
  const { site, ancestor } = call
  snapshots.secrets = call.secrets
  if (call.outcome === 'throw') call.error = describeError(value, snapshots)
  else if (site.level === Level.WithResults && capture.result && value !== UNKNOWN) {
    const isSecret = typeof value === 'string' && (call.asksForSecret || site.givesSecret)
    call.result = isSecret ? snapshots.hide(value) : snapshots.take(value)
  }
  if (snapshots.secrets !== NO_SECRETS && ancestor?.outcome === 'pending') ancestor.secrets = snapshots.secrets
  call.secrets = snapshots.secrets = NO_SECRETS
}
