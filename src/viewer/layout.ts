// Where each bar of the timeline and of the flame graph goes. Both take calls in tree order.

import { rounded } from '../runtime/details'
import type { ListedCall } from './listed-call'
import type { Bars, Calls, Paths } from './page/data'
import { Rows } from './rows'

const noBars = (): Bars => ({ x: [], width: [], row: [], item: [] })

/** Each tree keeps to a band of rows, with children below their parents. Trees that overlap in time are stacked. */
export function timelineRowsOf(calls: ListedCall[]): number[] {
  const rows = new Map<ListedCall, number>()
  const bands = new Rows()
  for (const root of calls.filter(({ depth }) => depth === 0)) {
    const members = [root]
    for (const call of members) for (const child of call.children) members.push(child)
    members.sort((a, b) => a.start - b.start)
    const band = new Rows()
    let end = root.start
    for (const call of members) {
      const below = call.parent ? (rows.get(call.parent) as number) + 1 : 0
      rows.set(call, band.take(below, 1, call.start, call.start + call.ms))
      end = Math.max(end, call.start + call.ms)
    }
    const top = bands.take(0, band.count, root.start, end)
    for (const call of members) rows.set(call, (rows.get(call) as number) + top)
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
  /** Its place in the page's lists. */
  index: number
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
  index: 0,
  children: new Map(),
})

/** A bar is as wide as its calls' time, or as its children where they overlapped and add up to more. */
export function flameOf(calls: Calls): { paths: Paths; flame: Bars } {
  const all = [newPath(-1, -1)]
  const trail = [...all]
  const ofCall: Path[] = []
  for (const [call, fn] of calls.fn.entries()) {
    const depth = calls.depth[call] as number
    const { children } = trail[depth] as Path
    const path = children.get(fn) ?? newPath(fn, depth)
    if (path.calls++ === 0) all.push(path)
    children.set(fn, path)
    path.ms += calls.ms[call] as number
    if (calls.outcome[call] === 'throw') path.errors++
    trail[depth + 1] = path
    ofCall.push(path)
  }
  for (const path of all.toReversed())
    path.width = Math.max(
      path.ms,
      [...path.children.values()].reduce((sum, { width }) => sum + width, 0),
    )
  const paths: Paths = { ofCall: [], fn: [], calls: [], errors: [], ms: [] }
  const flame = noBars()
  for (const parent of all) {
    let { x } = parent
    for (const path of [...parent.children.values()].sort((a, b) => b.width - a.width)) {
      path.x = x
      x += path.width
      for (const key of ['fn', 'calls', 'errors', 'ms'] as const) paths[key].push(rounded(path[key]))
      path.index = flame.x.push(rounded(path.x)) - 1
      flame.item.push(path.index)
      flame.width.push(rounded(path.width))
      flame.row.push(path.depth)
    }
  }
  paths.ofCall = ofCall.map(({ index }) => index)
  return { paths, flame }
}
