// Keeps a long run cheap. Once a function has had its share of records, it is folded: its calls are held, and if they are
// very many and tiny, only counted.
import { performance } from 'node:perf_hooks'
import type { OutputOptions } from '../../config/config'
import { say } from '../../platform/messages'
import { counted } from '../../values/counted'
import { type Call, nearestWithId } from '../call'
import { atExit } from '../exit'
import { canWait } from '../kinds'
import { allSites, subscribe } from '../registry'
import { type FoldingHooks, policy } from '../sampling/policy'
import { repeatEvery } from '../scheduling'
import { Level, type Site } from '../site'
import { liveStatistics } from '../statistics/live'
import { Allowance } from './allowance'
import { noteFoldedCall } from './hot-loop'
import { owe, payFrom } from './owed-time'
import { addShare, noteRecorded, noteWhatIsBeneath, type Shares, unrecordedOf } from './unrecorded'

/** Of one function in a row. */
const MOST_CALLS = { terminal: 1000, file: 20_000 }
/** After this many held calls, a function whose calls take less than `TINY_MS` is only counted. */
const HELD_CALLS = 128
const TINY_MS = 0.02
/** What is left of the spending after a second in which the process was idle. */
const KEPT_PER_IDLE_SECOND = 0.9
const NAMED = 3
/** Some calls never end. */
const MAX_UNFINISHED = 100_000

function sayWhatWasFolded(): void {
  const folded = allSites()
    .filter((site) => policy.throttle.limitsOf(site).hasLostRecords && (unrecordedOf(site)?.calls ?? 0) > 0)
    .sort((a, b) => b.calls - a.calls)
  if (folded.length === 0) return
  const total = folded.reduce((sum, site) => sum + (unrecordedOf(site)?.calls ?? 0), 0)
  const named = folded.slice(0, NAMED).map(({ id, calls }) => `${id} ran ${counted(calls, 'time')}`)
  const more = folded.length > NAMED ? `, and ${folded.length - NAMED} more ran often` : ''
  say(`${counted(total, 'call')} were counted and not recorded: ${named.join(', ')}${more}`)
}

function onlyCountIfTiny(site: Site): void {
  if (site.asynchronous || !site.traits.isFunction) return
  const { selfMs, calls } = liveStatistics().of(site.id)
  if (selfMs < TINY_MS * calls) policy.throttle.limit(site, 'folding', Level.Counted)
}

/** The id of the nearest call that has a record. */
function recordedIdAt(call: Call): number | null | undefined {
  const found = call.isRecorded ? call : nearestWithId(call.ancestor)
  return found?.isHeld ? found.parentId : found?.id
}

export function fold(outputs: OutputOptions[]): FoldingHooks {
  const mostCalls = outputs.some(({ type, file }) => type === 'tree' && !file) ? MOST_CALLS.terminal : MOST_CALLS.file
  // Statements and outgoing requests tell most about a back end, and its many functions would leave them no room.
  const forOutgoing = new Allowance(mostCalls, policy.throttle)
  const forFunctions = new Allowance(mostCalls, policy.throttle)
  const allowanceOf = ({ traits }: Site): Allowance => (traits.isOutgoing ? forOutgoing : forFunctions)
  /** For each recorded call, by id: how much of its size has been charged, and the calls beneath it that have no record. */
  const unfinished = new Map<unknown, { chargedBytes: number; beneath: Shares }>()
  let hasFolded = false

  function onRecord({ id, site, bytes }: Call): void {
    allowanceOf(site).charge(site, 1, bytes)
    if (unfinished.size === MAX_UNFINISHED) unfinished.clear()
    unfinished.set(id, { chargedBytes: bytes, beneath: new Map() })
  }

  function onEnd(call: Call): void {
    const { site } = call
    const beneath = unfinished.get(recordedIdAt(call))?.beneath
    payFrom(call, (callee, { calls, ms }) => addShare(beneath, callee, calls, ms))
    if (call.isRecorded) noteWhatIsBeneath(call, beneath)
    if (call.isRecorded || (site.level !== Level.Folded && !policy.throttle.isFolded(site))) return
    addShare(beneath, site, 1, call.busyMs ?? (canWait(site) ? 0 : call.selfMs))
    if (site.level === Level.Folded && allowanceOf(site).countHeld(site) % HELD_CALLS === 0) onlyCountIfTiny(site)
    if (!hasFolded)
      say(
        `${site.id} has had its share of records, so it is folded: counted, and not shown. "fold": false or --no-fold turns that off`,
      )
    hasFolded = true
    noteFoldedCall()
  }

  function forgiveAllBut(part: number): void {
    for (const each of [forFunctions, forOutgoing, policy.tail]) each.forgiveAllBut(part, allSites())
  }

  subscribe({
    name: 'folding',
    needs: 'arguments',
    end(call) {
      // What its result and its variables have added.
      const chargedBytes = unfinished.get(call.id)?.chargedBytes
      if (chargedBytes) allowanceOf(call.site).charge(call.site, 0, call.bytes - chargedBytes)
      unfinished.delete(call.id)
      noteRecorded(call)
    },
    // Start-up is not to use up what the requests need.
    event: ({ event }) => event === 'listen' && forgiveAllBut(0),
  })
  let idleMs = 0
  repeatEvery(1000, () => {
    const { idle } = performance.eventLoopUtilization()
    forgiveAllBut(KEPT_PER_IDLE_SECOND ** ((idle - idleMs) / 1000))
    idleMs = idle
  })
  atExit(sayWhatWasFolded)
  return { onRecord, onEnd, onCount: owe }
}
