// What the page lists beside the calls: findings, routes and statements. Each leads to a call, by its place in the tree.

import { type CallRecord, idOf } from '../runtime/record'
import { greatest } from '../traces/explain/calls'
import type { Finding } from '../traces/explain/finding'
import { costOf, nameIn } from '../traces/explain/text'
import type { CallList } from './call-list'
import { worstOfEachStatement, worstRequestsByRoute } from './importance'
import type { ListedCall } from './listed-call'
import type { PageData, PageFinding, Row } from './page/data'
import { pageText, statementText } from './text'

const MAX_ROUTES = 100
const MAX_STATEMENTS = 100
const MAX_COUNTED_STATEMENTS = 10_000

/** -1 for a call that the page lacks. */
export type IndexOf = (call: ListedCall | undefined) => number

/** The nearest call, from a finding's example up, whose function has the line to edit. Else the example itself. */
export function blamedBy({ place }: Finding, example: ListedCall): { call: ListedCall; line: number } {
  const [, module, digits] = /^(.*):(\d+)$/.exec(place) ?? []
  const line = Number(digits)
  for (let call: ListedCall | undefined = example; call; call = call.parent) {
    const { record, line: first = 0, lines: [count] = [1] } = call.version
    if (record.module === module && line >= first && line < first + count) return { call, line }
  }
  return { call: example, line: 0 }
}

export function findingOf(found: Finding, call: number, line: number): PageFinding {
  return {
    finding: found.finding,
    name: pageText(nameIn(found.id)),
    place: pageText(found.place),
    detail: pageText(found.detail),
    cost: pageText(costOf(found)),
    source: found.source && pageText(found.source),
    statement: found.statement && statementText(String(found.statement)),
    advice: pageText(found.advice),
    call,
    line,
  }
}

/** The routes that took most time come first. */
export function routesOf(calls: ListedCall[], table: Row[], indexOf: IndexOf): PageData['routes'] {
  const rows = new Map(table.map((row) => [row.id, row]))
  return worstRequestsByRoute(calls)
    .map((requests) => {
      const { record } = (requests[0] as ListedCall).version
      const row = rows.get(idOf(record))
      const { errors = 0, p50Ms = 0, maxMs = 0, totalMs = 0 } = row ?? {}
      const count = row?.calls ?? requests.length
      return { name: pageText(record.name), count, errors, p50Ms, maxMs, totalMs, requests: requests.map(indexOf) }
    })
    .sort((a, b) => b.totalMs - a.totalMs)
    .slice(0, MAX_ROUTES)
}

/** Counts every statement of a trace by its shape. */
export class Statements {
  readonly #byShape = new Map<string, { count: number; errors: number; ms: number }>()

  add({ statement, outcome, ms }: CallRecord): void {
    if (typeof statement !== 'string') return
    const shape = statementText(statement)
    const sums = this.#byShape.get(shape) ?? { count: 0, errors: 0, ms: 0 }
    if (this.#byShape.size < MAX_COUNTED_STATEMENTS) this.#byShape.set(shape, sums)
    sums.count++
    sums.errors += Number(outcome === 'throw')
    sums.ms += ms
  }

  /** Those that took most time come first. */
  costliest(calls: ListedCall[], indexOf: IndexOf): PageData['statements'] {
    const worst = new Map(worstOfEachStatement(calls).map((call) => [call.statement, call]))
    return [...this.#byShape]
      .map(([shape, sums]) => ({ shape, ...sums, call: indexOf(worst.get(shape)) }))
      .sort((a, b) => b.ms - a.ms)
      .slice(0, MAX_STATEMENTS)
  }
}

/** Where a page with no findings opens. */
export function slowestRoot(calls: ListedCall[], isStartup: CallList['isStartup']): ListedCall | undefined {
  const roots = calls.filter(({ depth }) => depth === 0)
  const choices = [roots.filter(({ isRequest }) => isRequest), roots.filter((root) => !isStartup(root)), roots]
  return greatest(choices.find(({ length }) => length > 0) ?? [], ({ ms }) => ms)
}
