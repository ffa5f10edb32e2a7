// The ways by which the matching calls were reached.
import { wrap } from '../../outputs/text/columns'
import { columnsOf, paintFor } from '../../outputs/text/style'
import { say } from '../../platform/messages'
import { printable } from '../../platform/printable'
import { Callers, type Way } from '../../traces/search/callers'
import { counted } from '../../values/counted'
import { printJson } from '../command'
import { drained, isForTerminal, Reading, type Request } from './request'
import type { Match } from './search'

const TERMINAL_WAYS = 10

/** A function that calls itself is named once, with how often. */
function stepsOf({ path, partial }: Way, nameOf: (id: string) => string): string[] {
  const runs: { id: string; count: number }[] = []
  for (const id of path) {
    const last = runs.at(-1)
    if (last?.id === id) last.count++
    else runs.push({ id, count: 1 })
  }
  const names = runs.map(({ id, count }) => printable(nameOf(id)) + (count > 1 ? ` x ${count}` : ''))
  return [...(partial ? ['…'] : []), ...names].map((name, index) => (index > 0 ? `> ${name}` : name))
}

/** Modules give way first. A long way wraps, since any of its steps may be the one that differs. */
function rowsOf(way: Way, columns: number): string[] {
  const ids = stepsOf(way, (id) => id)
  const rows = wrap(ids, columns)
  if (rows[0] === ids.join(' ')) return rows
  return wrap(
    stepsOf(way, (id) => id.slice(id.indexOf('#') + 1)),
    columns,
  )
}

export async function reportCallers(request: Request): Promise<void> {
  const { search, asJson, depth, limit = isForTerminal(request) ? TERMINAL_WAYS : Infinity } = request
  const { stdout } = process
  const paint = paintFor(stdout.isTTY)
  const reading = new Reading(request)
  const callers = new Callers(depth)
  const onMatch = ({ call }: Match): void => callers.count(call.record)
  const contents = await reading.read((call, bytes) => {
    callers.add(call.record)
    search.add(call, bytes, onMatch)
  })
  search.finish(contents)

  const exampleOf = ({ example }: Way): string => `${reading.sourceOf(example)}#${example.id}`
  const widths = { calls: 0, example: 0 }
  const left = (calls: string, example: string): string =>
    `${calls.padStart(widths.calls)}  ${example.padStart(widths.example)}  `
  function print(way: Way, isFirst: boolean): void {
    if (isFirst) {
      widths.calls = Math.max('calls'.length, `${way.calls}`.length)
      widths.example = reading.sourceOf(way.example).length + Math.max(5, `#${contents.calls}`.length)
      stdout.write(`${paint('bold', `${left('calls', 'e.g.')}way`)}\n`)
    }
    const start = left(`${way.calls}`, exampleOf(way))
    const rows = rowsOf(way, columnsOf(stdout) - start.length)
    stdout.write(`${start}${rows.join(`\n${' '.repeat(start.length)}`)}\n`)
  }

  const leftOut = { ways: 0, calls: 0 }
  let printed = 0
  for (const way of callers.finish()) {
    if (printed === limit) {
      leftOut.ways++
      leftOut.calls += way.calls
      continue
    }
    if (asJson) printJson(way)
    else print(way, printed === 0)
    printed++
    await drained()
  }
  if (callers.isCrowded) say('there were too many ways to follow each to its root; try --depth N, or a filter')
  if (leftOut.ways > 0)
    say(
      `left out ${counted(leftOut.ways, 'more way')} (${counted(leftOut.calls, 'call')}); see --limit N and --depth N`,
    )
}
