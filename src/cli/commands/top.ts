import { Family } from '../../control/family'
import { cutEnd } from '../../outputs/text/columns'
import { columnsOf, paintFor, timeOfDay } from '../../outputs/text/style'
import { statisticsTable } from '../../outputs/text/table'
import { jsonRowOf } from '../../runtime/statistics/statistics'
import { counted } from '../../values/counted'
import { expectWords, parseFlags, printJson } from '../command'
import { JSON_FLAG, pidIn } from '../live'
import { mergedTop, type Second } from '../merged-top'

export const help = `Usage: tracer top PID [selector] [--once] [--json]

Shows the statistics of a running process, second by second, by falling cost. Its functions are timed only while
this runs. Its worker threads and child processes are in the same table.

  --once   print one second's rows, and end
  --json   one row a line, in the shape of stats(), with costMs`

const [HOME, CLEAR_BELOW, CLEAR_RIGHT, WRAP_OFF, WRAP_ON] = ['\x1b[H', '\x1b[J', '\x1b[K', '\x1b[?7l', '\x1b[?7h']

/** `height` is how many lines it may take. */
function frame({ pid, hasWorkers }: Family, { rows, threads }: Second, height: number): string {
  const whose = hasWorkers ? `pid ${pid} with its workers, ${counted(threads, 'thread')}` : `pid ${pid}`
  const calls = rows.reduce((sum, row) => sum + row.calls, 0)
  const title = `${timeOfDay(Date.now()).slice(0, 8)}  ${whose}: ${counted(calls, 'call')} of ${counted(rows.length, 'function')} in the last second`
  const columns = columnsOf(process.stdout)
  function withRows(count: number): string {
    const table = statisticsTable(rows.slice(0, count), paintFor(process.stdout.isTTY), columns)
    const more = `… ${counted(rows.length - count, 'more function')}; --once shows all`
    return `${cutEnd(title, columns)}\n${table}${count < rows.length ? `${cutEnd(more, columns)}\n` : ''}`
  }
  // How many lines the table's key takes depends on its rows.
  let count = Math.min(rows.length, height)
  while (count > 1 && withRows(count).split('\n').length > height) count--
  return withRows(count)
}

export async function run(args: string[]): Promise<void> {
  const { flags, words } = parseFlags(args, { once: { type: 'boolean' }, ...JSON_FLAG })
  expectWords(words, 'PID', '[selector]')
  const family = new Family(pidIn(words))
  const { stdout } = process
  for await (const second of mergedTop(family, words[1])) {
    if (flags.json) second.rows.map(jsonRowOf).forEach(printJson)
    else if (flags.once || !stdout.isTTY) stdout.write(`${frame(family, second, Infinity)}${flags.once ? '' : '\n'}`)
    else {
      // Each frame leaves the terminal's modes as it found them, so Ctrl-C needs no cleaning up.
      const lines = frame(family, second, stdout.rows || 24).replace(/^/gm, CLEAR_RIGHT)
      stdout.write(WRAP_OFF + HOME + lines + CLEAR_BELOW + WRAP_ON)
    }
    if (flags.once) return
  }
}
