// `watch` and `top`. Each switches on the functions that it needs, for as long as its client is connected.

import { clearInterval, now } from '../platform/system'
import { REQUEST_PARAMETERS } from '../requests/calls'
import type { Subscriber } from '../runtime/call'
import { type Call, nearestUnfinished } from '../runtime/call'
import { canWait } from '../runtime/kinds'
import { allSites, subscribe } from '../runtime/registry'
import { policy } from '../runtime/sampling/policy'
import { repeatEvery } from '../runtime/scheduling'
import { settings } from '../runtime/settings'
import { LEVEL_NAMES, Level, type Site } from '../runtime/site'
import { StatisticsTable } from '../runtime/statistics/statistics'
import { Costs } from '../traces/costs/costs'
import { Forest, type Tree } from '../traces/forest'
import { compileQuestion } from '../traces/question'
import { type Shown, toShown } from '../traces/shown'
import type { Connection } from './connection'
import type { FlatTree, RequestOf, TopRow, WatchRequest } from './protocol'
import { MAX_WATCHERS } from './protocol'
import { selectingSome } from './selecting'

const TOP_INTERVAL_MS = 1000
const MAX_HELD_CALLS = 5000

type Listener = Omit<Subscriber, 'name'>

let watchers = 0

function whileConnected(connection: Connection<never>, listener: Listener): Promise<void> {
  if (watchers === MAX_WATCHERS)
    throw new Error(
      `the process already has ${MAX_WATCHERS} clients that watch, which is the limit; end one and try again`,
    )
  watchers++
  connection.onClose(() => watchers--)
  const unsubscribe = subscribe({
    ...listener,
    name: 'a client of the control socket',
    watching: true,
    flush: () => connection.flush(),
    close: () => connection.end(),
  })
  return new Promise<void>((closed) => connection.onClose(closed)).then(unsubscribe)
}

function flatten(top: Tree): FlatTree {
  const trees = [{ tree: top, up: -1 }]
  for (const [up, { tree }] of trees.entries()) for (const child of tree.children) trees.push({ tree: child, up })
  return trees.map(({ tree: { record, parameters, line, omitted }, up }) => ({ record, parameters, line, omitted, up }))
}

function treeListener(
  heads: Subscriber['covers'] & {},
  passes: (call: Call) => boolean,
  send: (tree: Tree) => void,
): Listener {
  const forest = new Forest(MAX_HELD_CALLS)
  const members = new WeakSet<Call>()
  const isBeneathMatch = (call: Call): boolean => members.has(nearestUnfinished(call.ancestor) as Call)
  return {
    needs: 'values',
    onlyBeneath: heads,
    start(call) {
      if (heads(call.site) || isBeneathMatch(call)) members.add(call)
    },
    end(call) {
      if (!members.has(call)) return
      const qualifies = heads(call.site) && passes(call)
      if (isBeneathMatch(call))
        return forest.hold(toShown(call), qualifies, call.id, call.parentId as number, call.bytes)
      const tree = forest.take(toShown(call), qualifies, call.id)
      if (tree.qualifies) send(tree)
    },
  }
}

/** Says once that the budget keeps calls from a client, which may come about through its watching. */
function noticeSteppedDown(covers: (site: Site) => boolean, connection: Connection<never>): void {
  function look(): void {
    const site = allSites().find((each) => each.ceiling < Level.Recorded && covers(each))
    if (!site) return
    clearInterval(timer)
    connection.notify(
      `${policy.throttle.isFolded(site) ? '"fold"' : 'the budget'} has ${site.id} down to ${LEVEL_NAMES[site.ceiling]}, so its calls are not shown; "tracer list" has each function's step`,
    )
  }
  const timer = repeatEvery(TOP_INTERVAL_MS, look)
  connection.onClose(() => clearInterval(timer))
  look()
}

export function watch(request: WatchRequest, connection: Connection<Shown | FlatTree>): Promise<void> {
  const covers = selectingSome(request.match)
  const question = compileQuestion(request)
  const functions = allSites()
    .filter(covers)
    .map(({ parameters }) => parameters)
  question.checkAgainst(functions.length > 0 ? functions : [REQUEST_PARAMETERS])
  noticeSteppedDown(request.tree ? () => true : covers, connection)
  if (request.where?.length && !settings.snapshots.keepsStrings)
    connection.notify('the process has "strings": false, so --where can match no text')
  const passes = (call: Call): boolean => question.passes(call) && question.meets(() => toShown(call))
  if (request.tree)
    return whileConnected(
      connection,
      treeListener(covers, passes, (tree) => connection.send(() => flatten(tree))),
    )
  return whileConnected(connection, {
    needs: 'values',
    covers,
    end: (call) => passes(call) && connection.send(() => toShown(call)),
  })
}

export function top({ selector, withData }: RequestOf<'top'>, connection: Connection<TopRow[]>): Promise<void> {
  const covers = selectingSome(selector)
  const table = new StatisticsTable()
  let costs = new Costs(now())
  const timer = repeatEvery(TOP_INTERVAL_MS, () => {
    costs.settle()
    connection.send(() =>
      table.tableRows().map((row) => (withData ? { ...row, data: table.of(row.id).toData() } : row)),
    )
    table.clear()
    costs = new Costs(now())
  })
  connection.onClose(() => clearInterval(timer))
  return whileConnected(connection, {
    needs: 'times',
    covers,
    end(call) {
      const statistics = table.of(call.site.id)
      statistics.add(call)
      costs.add(statistics, call, canWait(call.site))
    },
    count(site, untimed) {
      const statistics = table.of(site.id)
      statistics.addUntimed(untimed)
      costs.addUntimed(statistics, untimed, canWait(site))
    },
  })
}
