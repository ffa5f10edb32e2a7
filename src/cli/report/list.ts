// The calls that hold a value or changed a field.
import type { Mark } from '../../outputs/text/line'
import { say } from '../../platform/messages'
import { byMoment, type Moment } from '../../traces/search/appearance'
import { Earliest } from '../../traces/search/earliest'
import { counted } from '../../values/counted'
import { printJson } from '../command'
import { printLine } from '../print-tree'
import { reasonsFor } from './match-text'
import { drained, isForTerminal, Reading, type Request } from './request'
import type { Match } from './search'

const TERMINAL_CALLS = 20

export async function reportList(request: Request): Promise<void> {
  const { search, asJson, limit = isForTerminal(request) ? TERMINAL_CALLS : Infinity } = request
  const reading = new Reading(request)
  let [matches, printed] = [0, 0]

  function print(match: Match): void {
    const { call, found, changes } = match
    const { record } = call
    printed++
    // The reasons have the changes that matter here.
    const shown = { ...call, record: { ...record, changed: undefined } }
    const marks: Mark[] = record.parent === null ? [] : [['cyan', `in #${record.parent}`]]
    const reasons = reasonsFor(match, search.needle).map((reason): Mark => ['yellow', reason])
    if (asJson) printJson({ ...record, found, changes })
    else printLine({ shown, source: reading.sourceOf(record), marks }, reasons)
  }

  // A value's first appearance may be in the last record. Changes are in order as they come.
  const earliest =
    search.needle && new Earliest<Match>((a, b) => byMoment(a.moment as Moment, b.moment as Moment), limit)
  function onMatch(match: Match): void {
    matches++
    if (earliest) earliest.add(match, match.bytes)
    else if (printed < limit) print(match)
  }
  if (!earliest) await reading.lookAhead()
  search.finish(await reading.read((call, bytes) => search.add(call, bytes, onMatch)))
  for (const match of earliest?.take() ?? []) {
    print(match)
    await drained()
  }
  if (printed === matches) return
  const advice = printed < limit ? 'they are too many to sort, so add a filter' : 'see more with --limit N'
  say(`left out ${counted(matches - printed, 'later call')}; ${advice}`)
}
