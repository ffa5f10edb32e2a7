// Sets up both sides of control/threads/. An app without workers loads none of it.
import { subscribe } from 'node:diagnostics_channel'
import type { Worker } from 'node:worker_threads'
import type { Config } from '../config/config'
import { isMainThread } from '../platform/system'
import { asOwnWork, current } from '../runtime/context'
import { onNewSite } from '../runtime/registry'

/** Runs `task` as the app starts its first worker. The tracer starts its own threads muted, or before this is called. */
export function onAppWorker(task: (worker: Worker) => void): void {
  let hasRun = false
  subscribe('worker_threads', (message) => {
    if (current.muted > 0 || hasRun) return
    hasRun = true
    asOwnWork(() => task((message as { worker: Worker }).worker))
  })
}

export function coverWorkers(config: Config): void {
  if (isMainThread) {
    onAppWorker((worker) =>
      (require('../control/threads/minding') as typeof import('../control/threads/minding')).mindWorkers(
        config,
        worker,
      ),
    )
    return
  }
  const { beforeEachSleep } = require('../control/threads/sleep') as typeof import('../control/threads/sleep')
  let beforeSleep: (() => void) | undefined
  // Now, since the app may keep the function.
  beforeEachSleep(() => beforeSleep?.())
  const stopWaiting = onNewSite(() => {
    stopWaiting()
    const { joinMainThread } = require('../control/threads/worker') as typeof import('../control/threads/worker')
    beforeSleep = asOwnWork(() => joinMainThread(config.control))
  })
}
