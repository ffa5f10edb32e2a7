// Keeps a run with no config cheap. Once a function has had its share of records, it is folded: its calls are quiet, and
// if they are very many and tiny, only counted.
import { performance } from 'node:perf_hooks'
import { say } from '../../platform/messages'
import { counted } from '../../values/counted'
import type { Call } from '../call'
import { atExit } from '../exit'
import { nearestWithId, quiet, reveal } from '../quiet'
import { allSites, setCeiling, subscribe } from '../registry'
import { repeatEvery } from '../scheduling'
import { Level, type Site } from '../site'
import { counting } from '../statistics/counting'
import { liveStatistics } from '../statistics/live'
import { untimedThrows } from '../untimed-calls'
import { Allowance } from './allowance'
import { Exceptions } from './exceptions'
import { owe, payFrom } from './owed-time'
import { addBeneath, noteRecorded, noteWhatIsBeneath, unrecordedOf } from './unrecorded'

/** After this many quiet calls, a function whose calls take less than `TINY_MS` is only counted. */
const QUIET_CALLS = 128
const TINY_MS = 0.02
/** What is left of the spending after a second in which the process was idle. */
const KEPT_PER_IDLE_SECOND = 0.9
const NAMED = 3

function sayWhatWasFolded(): void {
  const folded = allSites()
    .filter((site) => site.lacksRecords && (unrecordedOf(site)?.calls ?? 0) > 0)
    .sort((a, b) => b.calls - a.calls)
  if (folded.length === 0) return
  const total = folded.reduce((sum, site) => sum + (unrecordedOf(site)?.calls ?? 0), 0)
  const named = folded.slice(0, NAMED).map(({ id, calls }) => `${id} ran ${counted(calls, 'time')}`)
  const more = folded.length > NAMED ? `, and ${folded.length - NAMED} more ran often` : ''
  say(`${counted(total, 'call')} were counted and not recorded: ${named.join(', ')}${more}`)
}

function onlyCountIfTiny(site: Site): void {
  if (site.asynchronous || !site.traits.isFunction || !site.isFolded || site.level === Level.Counted) return
  const { selfMs, calls } = liveStatistics().of(site.id)
  if (selfMs < TINY_MS * calls) setCeiling(site, Level.Counted)
}

function anchorOf({ ancestor }: Call): Call | undefined {
  const above = nearestWithId(ancestor)
  return above?.isQuiet ? above.anchor : above
}

/** `mostCalls` is the most of one function to record in a row. */
export function foldCostlyCalls(mostCalls: number): void {
  const allowance = new Allowance(mostCalls)
  const exceptions = new Exceptions()
  let hasFolded = false
  const chargeFor = (revealed: Call[]): void => {
    for (const { site, bytes } of revealed) allowance.charge(site, 1, bytes)
  }

  function onStart(call: Call): void {
    if (call.isQuiet) {
      call.anchor = anchorOf(call)
      return
    }
    allowance.charge(call.site, 1, call.bytes)
    chargeFor(reveal(call))
    call.chargedBytes = call.bytes
  }

  function onEnd(call: Call): void {
    const { site } = call
    if (call.isQuiet && exceptions.takes(call)) chargeFor(reveal(call))
    const isRecorded = call.id !== 0 && !call.isQuiet
    const anchor = isRecorded ? call : (call.anchor ?? anchorOf(call))
    payFrom(call, (callee, { calls, ms }) => addBeneath(anchor, callee, calls, ms))
    if (isRecorded) {
      noteWhatIsBeneath(call)
      noteRecorded(call)
      return
    }
    addBeneath(anchor, site, 1, call.busyMs ?? (site.asynchronous ? 0 : call.selfMs))
    call.anchor = undefined
    if (++site.quietCalls % QUIET_CALLS === 0) onlyCountIfTiny(site)
    if (!hasFolded)
      say(
        `${site.id} has had its share of records, so it is folded: counted, and not shown. A tracer.config.json turns folding off`,
      )
    hasFolded = true
  }

  function forgiveAllBut(part: number): void {
    allowance.forgiveAllBut(part)
    exceptions.forgiveAllBut(part)
  }

  quiet.policy = { onStart, onEnd }
  counting.passOn = owe
  untimedThrows.isWanted = (site) => {
    if (site.level !== Level.Counted || !exceptions.takesError(site)) return false
    noteRecorded({ site, outcome: 'throw', recursive: false, ms: 0, selfMs: 0, busyMs: 0 })
    return true
  }
  subscribe({
    name: 'folding',
    needs: 'arguments',
    end({ site, bytes, chargedBytes }) {
      // What its result and its variables have added.
      if (chargedBytes > 0) allowance.charge(site, 0, bytes - chargedBytes)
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
}
