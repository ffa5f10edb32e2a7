// A call's callers and callees, each in brief and with the id that shows it whole.
import { ending, signature } from '../../outputs/text/call-text'
import { plain } from '../../outputs/text/style'
import { traitsOf } from '../../runtime/kinds'
import { nameIn } from '../../traces/explain/text'
import { changesOf } from '../../traces/show/line-facts'
import type { WholeCall } from '../../traces/show/whole-call'
import { placeText, type Shown } from '../../traces/shown'
import { counted } from '../../values/counted'
import { duration } from '../../values/duration'
import { shortened } from '../../values/shortened'
import type { Page } from './page'

const MAX_BRIEF = 56
const MAX_TOTALS = 10

/** The text by which `show` finds a call of the same thread. */
export type IdText = (id: number) => string

function opening(call: Shown): string {
  const text = signature(call, plain)
  const brief = shortened(text, call.record.name.length + MAX_BRIEF)
  return brief === text ? text : `${brief})`
}

function calleeText(call: Shown): string {
  const { record } = call
  const time = duration(record.ms)
  const outcome = shortened(ending(record, plain).replace(new RegExp(` +${time}$`), ''), MAX_BRIEF)
  const [change, ...others] = changesOf(record)
  const notes = [
    record.from && `at line ${record.from}`,
    change && `changed ${change.path}${others.length > 0 ? ` and ${others.length} more` : ''}`,
  ]
  return [`${opening(call)}${outcome}`, time, ...notes].filter(Boolean).join('  ')
}

function gutters(calls: Shown[], idText: IdText): (call: Shown) => string {
  const width = Math.max(...calls.map(({ record }) => idText(record.id).length))
  return ({ record }) => `  ${idText(record.id).padStart(width)}  `
}

export function addCallers(page: Page, { callers }: WholeCall, idText: IdText): void {
  const { fromRoot, count, wanted } = callers
  if (count === 0 && wanted === null) return
  page.heading('Callers, from the root')
  if (wanted !== null)
    page.row(`⋮ the record of ${idText(wanted)} was not found, so the root is not known`, { style: 'dim' })
  const gutterOf = gutters(fromRoot, idText)
  for (const [index, caller] of fromRoot.entries()) {
    const { record, line } = caller
    if (count > fromRoot.length && index === fromRoot.length / 2)
      page.row(`⋮ ${counted(count - fromRoot.length, 'more caller')}`, { style: 'dim' })
    const place = traitsOf(record).isFunction ? `  ${placeText(record.module, line)}` : ''
    page.row(opening(caller) + place, { gutter: gutterOf(caller), gutterStyle: 'cyan' })
  }
}

export function addCallees(page: Page, { callees, record: { folded = [] } }: WholeCall, idText: IdText): void {
  const { kept, count, totals } = callees
  if (count === 0 && folded.length === 0) return
  const choice = `${kept.length} of ${count.toLocaleString('en-US')}: the first, the last, and some that failed or made changes`
  page.heading(count > kept.length ? `Callees  (${choice})` : 'Callees')
  const gutterOf = gutters(kept, idText)
  for (const callee of kept) {
    const style = callee.record.outcome === 'throw' ? 'red' : undefined
    page.row(calleeText(callee), { gutter: gutterOf(callee), gutterStyle: 'cyan', style })
  }
  for (const { id, calls, errors, ms } of count > kept.length ? totals.slice(0, MAX_TOTALS) : []) {
    const failed = errors > 0 ? `, ${errors.toLocaleString('en-US')} threw` : ''
    page.row(`in all: ${counted(calls, 'call')} of ${nameIn(id)}, ${duration(ms)}${failed}`, { style: 'dim' })
  }
  for (const { id, calls, busyMs } of folded)
    page.row(`folded: ${counted(calls, 'call')} of ${nameIn(id)} with no record, ${duration(busyMs)}`, { style: 'dim' })
}
