// Asks a thread for its unfinished calls, and its watchdog if it is silent.
import type { Thread } from './address'
import { type AskOptions, allRows, ask, NoAnswer, watchdogSocketOf } from './client'
import { BLOCKED_AFTER_MS, PENDING_TASK, type Pending, TIMEOUT_MS } from './protocol'
import { askWatchdog } from './watchdog-client'

const PING_MS = 100

async function askSocket(target: Thread, options: AskOptions): Promise<Pending> {
  let dropped = 0
  const onDropped = (count: number): void => {
    dropped += count
  }
  const calls = await allRows(ask(target, 'pending', {}, { ...options, onDropped }))
  const [info] = await allRows(ask(target, 'info', {}, options))
  return { enabled: info?.enabled ?? true, limits: info?.limits, calls, dropped }
}

export async function askPending(target: Thread, options: AskOptions): Promise<Pending> {
  const watchdog = target.thread === 0 ? watchdogSocketOf(target.pid) : undefined
  if (watchdog) {
    try {
      return await askSocket(target, { ...options, timeoutMs: BLOCKED_AFTER_MS })
    } catch (error) {
      if (!(error instanceof NoAnswer)) throw error
    }
    const answer = await askWatchdog(target.pid, watchdog, { task: PENDING_TASK, blockedAfterMs: PING_MS }, TIMEOUT_MS)
    if (answer?.thread === 'blocked') return JSON.parse(answer.result as string)
  }
  return askSocket(target, options)
}
