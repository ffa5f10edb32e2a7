// A function's variables as they were at a throw.
import { saveLastMatch } from '../../disguise/last-match'
import type { VariableEntry } from '../../rewrite/facts'
import type { Fields } from '../../values/data'
import { secretSourceOf, secretsAmong } from '../../values/secrets/parameters'
import { type Call, State } from '../call'
import { hideInCallers, withoutKnownSecrets } from '../capture'
import { isMuted, muted } from '../context'
import { policy } from '../sampling/policy'
import { settings } from '../settings'
import { Level, type Site } from '../site'

/** What a probe knows as an error reaches it. */
export interface Sighting {
  error: unknown
  step: number
  /** Given under `capture.locals`. In a function with a `finally` block, an `EarlySighting` may follow them. */
  values: unknown[] | undefined
}

/** The same as the error reached a `finally` block, whose clean-up may change the variables and what they hold. */
export interface EarlySighting extends Sighting {
  /** Where the `try` statement starts in its function. An inner one starts later. */
  offset: number
  copy?: { locals: Fields; bytes: number }
}

function localsAt(step: number, variables: VariableEntry[], values: unknown[]): Fields {
  const { snapshots } = settings
  const byName = new Map<string, number>()
  // Of two with one name, the inner comes later.
  variables.forEach(([name, from, to, isVar], index) => {
    const isSet = step >= from && step < to
    if (!Object.hasOwn(values, index)) return
    if (isSet || (isVar && values[index] !== undefined && !byName.has(name))) byName.set(name, index)
  })
  const [names, indexes] = [[...byName.keys()], [...byName.values()]]
  const named = secretsAmong(names, snapshots.redaction)
  const secrets = indexes.map(
    (index, i) => named[i] ?? secretSourceOf(variables[index]?.[4], values[index], snapshots.redaction),
  )
  const taken = snapshots.takeArguments(
    indexes.map((index) => values[index]),
    secrets,
  )
  return Object.fromEntries(names.map((name, index) => [name, taken[index] ?? null]))
}

const areAlike = (a: Sighting, b: Sighting): boolean => Object.is(a.error, b.error) && a.step === b.step

function read(site: Site, sighting: Sighting): { variables?: VariableEntry[]; early?: EarlySighting } {
  const { variables, hasFinally } = site.body ?? {}
  // After a hot reload, the facts may be those of other code.
  if (!variables || sighting.values?.length !== variables.length + (hasFinally ? 1 : 0)) return {}
  const early = hasFinally && (sighting.values.at(-1) as EarlySighting | undefined)
  return { variables, early: early && areAlike(early, sighting) ? early : undefined }
}

export function localsOf({ site, state }: Call, sighting: Sighting): { locals?: Fields } {
  const { snapshots, capture } = settings
  const { variables, early } = read(site, sighting)
  if (!variables || !capture.locals || (site.recordLevel < Level.WithArguments && state === State.Sampled)) return {}
  if (early === undefined) return { locals: localsAt(sighting.step, variables, sighting.values as unknown[]) }
  if (early.copy === undefined)
    return { locals: snapshots.withoutContents(() => localsAt(early.step, variables, early.values as unknown[])) }
  snapshots.bytes += early.copy.bytes
  return { locals: withoutKnownSecrets(early.copy.locals) as Fields }
}

function isWorthCopying(site: Site, call: Call | undefined, error: unknown): boolean {
  if (!settings.capture.locals || site.level === Level.Off || isMuted()) return false
  if (call?.isRecorded || call?.isSampled) return true
  const mayBeKept = site.recordLevel >= Level.Recorded && (policy.tail.keepsErrors || policy.throttle.isFolded(site))
  return mayBeKept && policy.tail.copiesCaught(site, error)
}

/** Gives what the probe is to pass on with the variables. `call` is missing if it is only counted. */
export function beforeCleanUp(site: Site, call: Call | undefined, sighting: EarlySighting): EarlySighting {
  try {
    const { variables, early } = read(site, sighting)
    if (early && early.offset > sighting.offset) return early
    if (!variables) return sighting
    // Sightings would otherwise form a chain, in a loop that throws.
    const values = sighting.values as unknown[]
    values.length = variables.length
    if (!isWorthCopying(site, call, sighting.error)) return sighting
    const { snapshots } = settings
    const [{ bytes }, { learnt }] = [snapshots, snapshots.redaction.known]
    const restoreLastMatch = saveLastMatch()
    muted(() => {
      sighting.copy = { locals: localsAt(sighting.step, variables, values), bytes: snapshots.bytes - bytes }
      if (snapshots.redaction.known.learnt !== learnt) hideInCallers(call)
    })
    restoreLastMatch?.()
  } catch {
    // The stack is full, and the app's own error must get through.
  }
  return sighting
}
