// One call whole, as the object that `tracer show --json` prints.
import { fullId } from '../../traces/call-id'
import { countsOf } from '../../traces/show/line-facts'
import type { WholeCall } from '../../traces/show/whole-call'
import { gapsOf } from './gaps'

export function callJson(call: WholeCall): object {
  const { record, parameters, line, source, unreached, changes, callers, callees } = call
  const counts = countsOf(record)
  const lineOf = (text: string, number: number): object => ({
    line: number,
    text,
    ran: counts.get(number) ?? (unreached?.has(number) ? 0 : undefined),
  })
  return {
    callId: fullId(record, record.id),
    call: record,
    line,
    params: parameters,
    source: typeof source === 'object' ? source.lines.map((text, at) => lineOf(text, source.first + at)) : undefined,
    changes,
    callers: callers.fromRoot.map((caller) => caller.record),
    callerCount: callers.count,
    missingCaller: callers.wanted ?? undefined,
    callees: callees.kept.map((callee) => callee.record),
    calleeCount: callees.count,
    calleeTotals: callees.totals,
    notes: gapsOf(call),
  }
}
