// What the page opens on: the findings, and the requests by route. Each leads to a call, by its place in `calls`.

import { printable } from '../platform/printable'
import { idOf } from '../runtime/record'
import type { Finding } from '../traces/explain/finding'
import { costOf, nameIn } from '../traces/explain/text'
import { keyOf } from '../traces/read'
import type { ListedCall } from './call-list'
import type { PageData, Row } from './page/data'

const MAX_FINDINGS = 20
const MAX_ROUTES = 100
const REQUESTS_PER_ROUTE = 20

export function findingsOf(findings: Finding[], calls: ListedCall[]): PageData['findings'] {
  return findings.slice(0, MAX_FINDINGS).map((found) => {
    const { record } = found.example ?? {}
    const key = record && keyOf(record, record.id)
    return {
      finding: found.finding,
      name: printable(nameIn(found.id)),
      place: printable(found.place),
      detail: printable(found.detail),
      cost: printable(costOf(found)),
      call: calls.findIndex((call) => call.start === record?.start && call.key === key),
    }
  })
}

/** The routes that took most time come first. Each lists its failed requests, and then its slowest. */
export function routesOf(calls: ListedCall[], functions: PageData['functions'], table: Row[]): PageData['routes'] {
  const requests = new Map<number, number[]>()
  calls.forEach(({ isRequest, fn }, index) => {
    if (isRequest && !requests.get(fn)?.push(index)) requests.set(fn, [index])
  })
  const rows = new Map(table.map((row) => [printable(row.id), row]))
  const weightOf = (index: number): number => (calls[index]?.outcome === 'throw' ? 1e12 : 0) + (calls[index]?.ms ?? 0)
  return [...requests]
    .map(([fn, indexes]) => {
      const named = functions[fn] as PageData['functions'][0]
      const {
        calls: count = indexes.length,
        errors = 0,
        p50Ms = 0,
        maxMs = 0,
        totalMs = 0,
      } = rows.get(idOf(named)) ?? {}
      const worst = indexes.sort((a, b) => weightOf(b) - weightOf(a)).slice(0, REQUESTS_PER_ROUTE)
      return { name: named.name, count, errors, p50Ms, maxMs, totalMs, requests: worst }
    })
    .sort((a, b) => b.totalMs - a.totalMs)
    .slice(0, MAX_ROUTES)
}
