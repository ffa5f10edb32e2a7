import type { OutputOptions } from '../config/config'
import { epochNow } from '../platform/system'
import type { Subscriber } from '../runtime/call'
import { repeatEvery } from '../runtime/scheduling'
import { keepCosts, liveStatisticsWithCosts } from '../runtime/statistics/live'
import { Costs } from '../traces/costs/costs'
import { ownSource, paintFor, timeOfDay } from './text/style'
import { statisticsTable } from './text/table'
import { Sink } from './writing/sink'

export function open({ file, every }: OutputOptions): Subscriber {
  keepCosts(new Costs())
  const sink = new Sink({ file, dropNotice: (count) => `tracer: ${count} summaries were dropped\n` })
  function print(): void {
    const rows = liveStatisticsWithCosts().tableRows()
    const title = every || ownSource ? `${ownSource}${timeOfDay(epochNow())}\n` : ''
    if (rows.length > 0) sink.write(title + statisticsTable(rows, paintFor(sink.isTerminal), sink.columns))
  }
  if (every) repeatEvery(every * 1000, print)
  return {
    name: 'the summary output',
    needs: 'times',
    // The runtime keeps the statistics whenever recording is on.
    covers: () => false,
    end() {},
    flush: () => sink.flush(),
    close: print,
  }
}
