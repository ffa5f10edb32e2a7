// Where each bar of the timeline and of the flame graph goes. Both take calls in tree order.

import { ROUNDING_MS } from '../traces/explain/calls'
import type { ListedCall } from './listed-call'
import type { Bars, Calls, Paths } from './page/data'

const noBars = (): Bars => ({ x: [], width: [], row: [], item: [] })
export const rounded = (ms: number): number => Math.round(ms * 1e4) / 1e4

/** The first row from `top` on that begins `height` rows which are all free at `start`. It takes them until `end`. */
function takeRows(busyUntil: number[], top: number, height: number, start: number, end: number): number {
  let row = top
  for (let checked = top; checked < row + height && checked < busyUntil.length; checked++) {
    if ((busyUntil[checked] as number) > start + ROUNDING_MS) row = checked + 1
  }
  for (let taken = row; taken < row + height; taken++) busyUntil[taken] = end
  return row
}

/** Each tree keeps to a band of rows, with children below their parents. Trees that overlap in time are stacked. */
export function timelineRowsOf(calls: ListedCall[]): number[] {
  const rows = new Map<ListedCall, number>()
  const bandsBusyUntil: number[] = []
  for (const root of calls.filter(({ depth }) => depth === 0)) {
    const members = [{ call: root, parent: undefined as ListedCall | undefined }]
    for (const { call } of members) for (const child of call.children) members.push({ call: child, parent: call })
    members.sort((a, b) => a.call.start - b.call.start)
    const busyUntil: number[] = []
    for (const { call, parent } of members) {
      rows.set(
        call,
        takeRows(busyUntil, parent ? (rows.get(parent) as number) + 1 : 0, 1, call.start, call.start + call.ms),
      )
    }
    const end = busyUntil.reduce((latest, time) => Math.max(latest, time))
    const top = takeRows(bandsBusyUntil, 0, busyUntil.length, root.start, end)
    for (const { call } of members) rows.set(call, (rows.get(call) as number) + top)
  }
  return calls.map((call) => rows.get(call) as number)
}

interface Path {
  fn: number
  depth: number
  calls: number
  errors: number
  ms: number
  width: number
  x: number
  children: Map<number, Path>
}

const newPath = (fn: number, depth: number): Path => ({
  fn,
  depth,
  calls: 0,
  errors: 0,
  ms: 0,
  width: 0,
  x: 0,
  children: new Map(),
})

/** A bar is as wide as its calls' time, or as its children where they overlapped and add up to more. */
export function flameOf(calls: Calls): { paths: Paths; flame: Bars } {
  const all = [newPath(-1, -1)]
  const trail = [...all]
  for (const [call, fn] of calls.fn.entries()) {
    const depth = calls.depth[call] as number
    const { children } = trail[depth] as Path
    const path = children.get(fn) ?? newPath(fn, depth)
    if (path.calls++ === 0) all.push(path)
    children.set(fn, path)
    path.ms += calls.ms[call] as number
    if (calls.outcome[call] === 'throw') path.errors++
    trail[depth + 1] = path
  }
  for (const path of all.toReversed())
    path.width = Math.max(
      path.ms,
      [...path.children.values()].reduce((sum, { width }) => sum + width, 0),
    )
  const paths: Paths = { fn: [], calls: [], errors: [], ms: [] }
  const flame = noBars()
  for (const parent of all) {
    let { x } = parent
    for (const path of [...parent.children.values()].sort((a, b) => b.width - a.width)) {
      path.x = x
      x += path.width
      for (const key of ['fn', 'calls', 'errors', 'ms'] as const) paths[key].push(rounded(path[key]))
      flame.item.push(flame.x.push(rounded(path.x)) - 1)
      flame.width.push(rounded(path.width))
      flame.row.push(path.depth)
    }
  }
  return { paths, flame }
}
