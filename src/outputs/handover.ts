// The output behind `tracer run --summary`, and not one for configs. A process that is killed gets no last word, so
// it keeps its statistics current in a file, for the command line to print.

import type { OutputOptions } from '../config/config'
import { epochNow, now, path, pid, setTimeout, threadId } from '../platform/system'
import type { Subscriber } from '../runtime/call'
import { dismiss } from '../runtime/registry'
import { oncePerTick } from '../runtime/scheduling'
import { keepCosts, liveStatisticsWithCosts } from '../runtime/statistics/live'
import { Costs } from '../traces/costs/costs'
import { toJson } from '../values/json'
import { replaceFile } from './writing/files'

// Saving takes at most this share of the time.
const MAX_SHARE = 0.05
const BUSY_LOOP_INTERVAL_MS = 100

export function open({ file: folder }: OutputOptions): Subscriber {
  keepCosts(new Costs())
  const file = path.join(folder as string, `${pid}-${threadId}-${epochNow()}.json`)
  let nextSaveAt = now()
  let waiting = false
  let isSaved = true

  function save(): void {
    const startedAt = now()
    const called = [...liveStatisticsWithCosts()].filter(([, { calls }]) => calls > 0)
    replaceFile(file, toJson(called.map(([id, figures]) => [id, figures.toData()])))
    isSaved = true
    nextSaveAt = startedAt + (now() - startedAt) / MAX_SHARE
  }

  function saveOrGiveUp(): void {
    waiting = false
    try {
      save()
    } catch (error) {
      dismiss(subscriber, error)
    }
  }

  const saveSoon = oncePerTick(() => {
    if (now() >= nextSaveAt) saveOrGiveUp()
    else if (!waiting) {
      waiting = true
      setTimeout(saveOrGiveUp, nextSaveAt - now()).unref()
    }
  })
  const subscriber: Subscriber = {
    name: 'the summary',
    needs: 'times',
    end({ startedAt, ms }) {
      isSaved = false
      if (startedAt + ms > nextSaveAt + BUSY_LOOP_INTERVAL_MS) save()
      else saveSoon()
    },
    count() {
      isSaved = false
      saveSoon()
    },
    flush: () => isSaved || save(),
    close: save,
  }
  return subscriber
}
