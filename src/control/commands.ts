// What the server does for each request. Only `swap` and `reload` run code, and only redacted records leave the process.
import type { Config } from '../config/config'
import { pid } from '../platform/system'
import { asOwnWork } from '../runtime/context'
import { currentSites, setEnabled, skipped } from '../runtime/registry'
import { settings } from '../runtime/settings'
import { LEVEL_NAMES, Level } from '../runtime/site'
import type { Connection } from './connection'
import { dumpAll } from './dumps'
import { limits, oldestUnfinished, pendingWhileBlocked, toPendingCall } from './pending'
import { type CommandName, type Listed, NO_RECORDER, type RequestOf, type RowOf } from './protocol'
import { noMatch, selecting } from './selecting'
import { top, watch } from './streams'
import { swap } from './swaps'
import { rollBackAll, trialsOf } from './trials'

type Mode = Config['control']
type Handler<C extends CommandName> = (request: RequestOf<C>, connection: Connection<RowOf<C>>, mode: Mode) => unknown

/** What `enabled` was before the command line changed it. */
let enabledBefore: boolean | undefined

function listed(selector: string | undefined): Listed[] {
  const covers = selecting(selector)
  const wrapped = currentSites()
    .filter((site) => !site.isUnrouted && covers(site))
    .map((site) => ({
      id: site.id,
      kind: site.kind,
      editable: site.isChangeable,
      reduced: site.ceiling < Level.WithResults ? LEVEL_NAMES[site.ceiling] : undefined,
      swaps: trialsOf(site),
    }))
  const left = [...skipped.values()]
    .filter(covers)
    .map(({ module, name, reason }) => ({ id: `${module}#${name}`, editable: false, skipped: reason }))
  if (wrapped.length + left.length === 0) throw noMatch(selector)
  return [...wrapped, ...left].sort((a, b) => (a.id < b.id ? -1 : 1))
}

function expectModify(mode: Mode, what: string): void {
  if (mode !== 'modify')
    throw new Error(`the process has "control": "observe", and ${what} needs "control": "modify" in its config`)
}

const HANDLERS: { [C in CommandName]: Handler<C> } = {
  info: (_, connection, control) =>
    connection.send(() => ({
      pid,
      entry: process.argv[1] ?? process.execPath,
      control,
      enabled: settings.enabled,
      limits: limits(),
    })),
  list({ selector }, connection) {
    for (const row of listed(selector)) connection.send(() => row)
  },
  watch,
  top,
  pending(_, connection) {
    const { calls, dropped } = oldestUnfinished()
    for (const call of calls) connection.send(() => toPendingCall(call))
    connection.drop(dropped)
  },
  pendingWhileBlocked: (_, connection) => connection.send(() => ({ json: pendingWhileBlocked() })),
  dump(_, connection) {
    const files = dumpAll()
    if (files.length === 0) throw new Error(NO_RECORDER)
    for (const file of files) connection.send(() => ({ file }))
  },
  swap(request, connection, mode) {
    expectModify(mode, 'a swap')
    return swap(request, connection)
  },
  reload(request, connection, mode) {
    expectModify(mode, 'a reload')
    return asOwnWork(() => require('./reloads') as typeof import('./reloads')).reload(request, connection)
  },
  reset(_, connection) {
    const undone = rollBackAll()
    const reloads = undone.filter(({ isReload }) => isReload).length
    if (enabledBefore !== undefined) setEnabled(enabledBefore)
    enabledBefore = undefined
    connection.send(() => ({
      swaps: undone.length - reloads,
      ...(reloads > 0 && { reloads }),
      enabled: settings.enabled,
    }))
  },
  enable({ enabled }, connection) {
    if (typeof enabled !== 'boolean') throw new Error('"enabled" must be true or false')
    enabledBefore ??= settings.enabled
    setEnabled(enabled)
    connection.send(() => ({ enabled }))
  },
}

/** Gives a promise if the command goes on. */
export function handle(line: string, connection: Connection, mode: Mode): unknown {
  let request: { command?: CommandName } | null
  try {
    request = JSON.parse(line)
  } catch {
    throw new Error('the request is not JSON')
  }
  const command = request?.command
  if (typeof command !== 'string' || !Object.hasOwn(HANDLERS, command))
    throw new Error('the request has no known command; the process may run an older tracer')
  return (HANDLERS[command] as (...args: unknown[]) => unknown)(request, connection, mode)
}
