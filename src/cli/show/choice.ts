// Picks the call that an id means, and words the cases in which it means none or several.
import { timeOfDay } from '../../outputs/text/style'
import { type CallId, fullId, isSameThread } from '../../traces/call-id'
import type { Matches } from '../../traces/show/matches'
import type { Shown } from '../../traces/shown'
import { counted } from '../../values/counted'
import { shellWord } from '../shell-word'

const MAX_NAMED = 5

export interface Choice {
  call: Shown
  /** What to say if the reader may have meant another call. */
  warning?: string
}

/** The latest are named, since the last run is the likeliest to be meant. */
function namesOf(calls: Shown[], { calls: all, hasMore }: Matches): string {
  const names = calls.slice(-MAX_NAMED).map(({ record }) => {
    const id = fullId(record, record.id)
    const hasTwin = all.some((other) => other.record !== record && isSameThread(other.record, record))
    return `${hasTwin ? shellWord(`${timeOfDay(record.start)} ${id}`) : id} (${record.name})`
  })
  return names.join(', ') + (calls.length > MAX_NAMED || hasMore ? ', and more' : '')
}

function whyNone({ id, source, time }: CallId, matches: Matches): string {
  const { ids, calls, contents } = matches
  const missing = `there is no call ${source ? fullId(source, id) : `#${id}`}`
  if (calls.length > 0) return `${missing} that began at ${time}; with that id there is ${namesOf(calls, matches)}`
  const listing = '"tracer report FILE --tree" lists the calls'
  if (!ids) return `${missing}: the trace has no calls${source ? ' of that process and thread' : ''}; ${listing}`
  if (id < ids[0] || id > ids[1]) return `${missing}: the ids go from ${ids[0]} to ${ids[1]}; ${listing}`
  const remedy =
    contents.folded.size > 0
      ? 'it may have been folded, so record with --no-fold'
      : 'a filter or sampling may have left it out'
  return `${missing}: ${remedy}; ${listing}`
}

export function choose(wanted: CallId, matches: Matches): Choice {
  const { id, source, time } = wanted
  const { untagged } = matches
  const calls = matches.calls.filter(({ record }) => !time || timeOfDay(record.start) === time)
  if (calls.length === 0) throw new Error(whyNone(wanted, matches))
  const meant = calls.filter(({ record }) => source || (untagged && isSameThread(record, untagged)))
  const [call, ...twins] = meant.length > 0 ? meant : calls
  if (!call || twins.length > 0)
    throw new Error(`${counted(calls.length, 'call')} have the id ${id}; name one of ${namesOf(calls, matches)}`)
  const others = calls.filter((other) => other !== call)
  const shown = fullId(call.record, id)
  if (others.length > 0)
    return {
      call,
      warning: `#${id} is taken as ${shown}, of the trace's first process. Other runs or threads have ${namesOf(others, matches)}`,
    }
  return {
    call,
    warning: meant.length > 0 || time ? undefined : `the trace's first process has no #${id}, so this is ${shown}`,
  }
}
