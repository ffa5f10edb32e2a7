// One call whole, as text.
import { labelOf } from '../../outputs/text/call-text'
import { timeOfDay } from '../../outputs/text/style'
import { traitsOf } from '../../runtime/kinds'
import type { CallRecord } from '../../runtime/record'
import { stepsOf } from '../../traces/show/line-facts'
import type { WholeCall } from '../../traces/show/whole-call'
import { placeText } from '../../traces/shown'
import { duration } from '../../values/duration'
import { errorText } from '../../values/errors'
import { show } from '../../values/show'
import { gapsOf } from './gaps'
import { addListing } from './listing'
import type { Page } from './page'
import { addCallees, addCallers, type IdText } from './relatives'
import { addRounds } from './rounds'

const ENDINGS = { return: 'returned', throw: 'threw', pending: 'was unfinished' }
const MAX_ONE_ROW_CHANGE = 60

function timing(record: CallRecord): string {
  const { start, ms, busyMs, outcome, untimed } = record
  if (untimed) return `${ENDINGS[outcome]} at ${timeOfDay(start)}, and was not timed`
  const busy = busyMs === undefined || !traitsOf(record).isFunction ? '' : `, ${duration(busyMs)} of it in its own code`
  return `began at ${timeOfDay(start)}, ${ENDINGS[outcome]} after ${duration(ms)}${busy}`
}

function addTitle(page: Page, { record, line }: WholeCall, idText: IdText): void {
  const { id, name, module, callSite, place = callSite, from, heldBy, heldAt, heldPlace } = record
  page.row(`${idText(id)}  ${name}  ${placeText(module, line)}`, { style: 'bold', gutter: '' })
  const facts = [
    timing(record),
    place ? `called from ${place}` : from && `called from line ${from} of its caller`,
    heldBy && `the connection was held by ${idText(heldBy)}${heldAt ? `, since its line ${heldAt}` : ''}`,
    heldPlace && `the connection was taken at ${heldPlace}`,
    record.streaming && 'the response had begun, and stayed open',
    record.batched && 'sent with others in one pipeline',
  ]
  for (const fact of facts) if (fact) page.row(fact, { style: 'dim', gutter: '' })
}

function addValues(page: Page, { record, parameters = [] }: WholeCall): void {
  const { statement, args = [], outcome, result, error } = record
  if (statement) {
    page.heading('Statement')
    for (const row of `${statement}`.split('\n')) page.row(row)
  }
  if (args.length > 0) page.heading('Arguments')
  for (const [index, value] of args.entries()) {
    const name = labelOf(parameters[index]).slice(0, -1)
    const isAlone = args.length === 1 && !traitsOf(record).isFunction
    const title = `argument ${name || index + 1}`
    page.value(isAlone ? '' : `${name || title} = `, value, title)
  }
  if (outcome === 'throw' && error) {
    page.heading('Threw')
    const code = error.code && error.message !== undefined ? ` (${error.code})` : ''
    for (const row of (errorText(error) + code).split('\n')) page.row(row, { style: 'red' })
  }
  if (result === undefined) return
  page.heading('Result')
  page.value('', result, 'the result', { style: 'green' })
}

function addChanges(page: Page, { changes }: WholeCall): void {
  if (changes.length > 0) page.heading('Changed')
  for (const { path, before, after, line, beneath } of changes) {
    const where = beneath ? '  (by a callee)' : line ? `  (line ${line})` : ''
    const both = `${show(before)} → ${show(after)}`
    if (both.length <= MAX_ONE_ROW_CHANGE) page.row(`${path}: ${both}${where}`)
    else {
      page.row(path + where)
      page.value('from ', before, `the old ${path}`, { gutter: '    ' })
      page.value('to ', after, `the new ${path}`, { gutter: '    ' })
    }
  }
}

function addGaps(page: Page, call: WholeCall): void {
  const gaps = gapsOf(call)
  if (gaps.length > 0) page.heading('Notes')
  for (const { text, flags } of gaps) {
    page.row(text)
    if (flags) page.command(`tracer run ${flags} …`)
  }
}

export function addCall(page: Page, call: WholeCall, idText: IdText): void {
  addTitle(page, call, idText)
  addCallers(page, call, idText)
  addValues(page, call)
  addChanges(page, call)
  addListing(page, call)
  addRounds(page, stepsOf(call.record))
  addCallees(page, call, idText)
  addGaps(page, call)
}
