// Asks a thread for its unfinished calls, and has it broken into if it is silent.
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

async function askWhileBlocked(target: Thread, options: AskOptions): Promise<string | undefined> {
  if (target.thread !== 0) return (await allRows(ask(target, 'pendingWhileBlocked', {}, options)))[0]?.json
  const watchdog = watchdogSocketOf(target.pid)
  const question = { task: PENDING_TASK, blockedAfterMs: PING_MS }
  const answer = watchdog ? await askWatchdog(target.pid, watchdog, question, TIMEOUT_MS) : undefined
  return answer?.thread === 'blocked' ? (answer.result as string) : undefined
}

export async function askPending(target: Thread, options: AskOptions): Promise<Pending> {
  try {
    return await askSocket(target, { ...options, timeoutMs: BLOCKED_AFTER_MS })
  } catch (error) {
    if (!(error instanceof NoAnswer)) throw error
  }
  const whileBlocked = await askWhileBlocked(target, options)
  return whileBlocked ? JSON.parse(whileBlocked) : askSocket(target, options)
}
