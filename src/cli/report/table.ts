// The statistics of each function.
import { columnsOf, paintFor } from '../../outputs/text/style'
import { statisticsTable } from '../../outputs/text/table'
import { say } from '../../platform/messages'
import { jsonRowOf } from '../../runtime/statistics/statistics'
import { readTraces } from '../../traces/read'
import { Tally } from '../../traces/tally'
import { counted } from '../../values/counted'
import { printJson } from '../command'
import type { Request } from './request'

export async function reportTable({ files, search: { sieve }, asJson, limit }: Request): Promise<void> {
  const { stdout } = process
  const tally = new Tally()
  const contents = await readTraces(files, (call) => tally.add(call, sieve?.passes(call)))
  sieve?.finish(contents)
  const all = tally.finish(sieve ? sieve.unrecordedIn(contents) : contents.unrecorded).tableRows()
  const rows = all.slice(0, limit)
  if (asJson) rows.map(jsonRowOf).forEach(printJson)
  else if (rows.length > 0) stdout.write(statisticsTable(rows, paintFor(stdout.isTTY), columnsOf(stdout)))
  if (all.length > rows.length)
    say(`left out ${counted(all.length - rows.length, 'more function')}; see more with --limit N`)
  if (tally.unfinished > 0) say(`${counted(tally.unfinished, 'unfinished call')} left out; --tree shows those too`)
}
