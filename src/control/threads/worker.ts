// A traced worker's side: see protocol.ts.
import { subscribe } from 'node:diagnostics_channel'
import { BroadcastChannel } from 'node:worker_threads'
import type { Config } from '../../config/config'
import { reasonOf } from '../../platform/messages'
import { epochNow, now, threadId } from '../../platform/system'
import { current, muted } from '../../runtime/context'
import type { ExitCause } from '../../runtime/event-record'
import { atExit, closeEarly, ending, flushAll } from '../../runtime/exit'
import { runDueTasks } from '../../runtime/scheduling'
import { toJson } from '../../values/json'
import { breakIn, sleeping } from '../break-in'
import type { Connection } from '../connection'
import { BLOCKED_AFTER_MS } from '../protocol'
import {
  type Broadcast,
  CHANNEL,
  type Errand,
  FLUSH_EVERY_MS,
  type News,
  type Outcome,
  PLACES,
  type Task,
} from './protocol'

/** A channel that stayed open would get the news of all other workers. */
function tell(news: News): void {
  const channel = new BroadcastChannel(CHANNEL)
  channel.postMessage({ ...news, thread: threadId } satisfies Broadcast)
  channel.close()
}

function answer(request: string, mode: Config['control']): Outcome {
  const { handle } = require('../commands') as typeof import('../commands')
  const rows: unknown[] = []
  let dropped = 0
  const collector: Pick<Connection, 'send' | 'drop'> = {
    send: (row) => void rows.push(row()),
    drop(count) {
      dropped += count
    },
  }
  handle(request, collector as Connection, mode)
  return { rows: toJson(rows), dropped }
}

/** Whether the main thread was blocked says nothing of this one. */
function ownCause(cause: ExitCause): ExitCause {
  if (cause === 'exit' || cause === 'drained') return 'exit'
  let outermost = current.running
  while (outermost?.caller) outermost = outermost.caller
  return outermost && now() - outermost.stretchStart > BLOCKED_AFTER_MS ? 'blocked' : 'signal'
}

/** Gives what to do before each sleep. */
export function joinMainThread(mode: Config['control']): () => void {
  const state = new Int32Array(new SharedArrayBuffer(4 * Object.keys(PLACES).length))
  let flushedAt: number | undefined
  let hasSlept = false

  function flush(): void {
    Atomics.store(state, PLACES.OWES_FLUSH, 0)
    flushedAt = now()
    if (!ending.exiting) flushAll()
  }

  function perform(task: Task): Outcome {
    try {
      if ('request' in task) return answer(task.request, mode)
      if ('close' in task) closeEarly(ownCause(task.close))
      else flush()
      return {}
    } catch (error) {
      return { error: reasonOf(error) }
    }
  }

  subscribe(CHANNEL, (message) => {
    const { id, task, isUrgent, deadline } = message as Errand
    try {
      Atomics.store(state, PLACES.ERRAND, id)
      if (epochNow() > deadline) return
      // One that is awake flushes by itself.
      const done = 'flush' in task && !sleeping.isAsleep ? { result: {} } : breakIn(() => perform(task), isUrgent)
      muted(() => tell({ errand: id, outcome: done?.result }))
    } catch {
      // The stack is nearly full. Node would throw the error into the app.
    }
  })
  tell({ joins: state })
  atExit(() => tell({ leaves: true }))

  return () => {
    if (!hasSlept) tell({ sleeps: true })
    hasSlept = true
    runDueTasks()
    // A whole flush costs too much for each of a pool's tasks, so the main thread asks for the last one.
    const isMinded = Atomics.load(state, PLACES.IS_MINDED) === 1
    if (isMinded && now() - (flushedAt ?? -Infinity) < FLUSH_EVERY_MS) Atomics.store(state, PLACES.OWES_FLUSH, 1)
    else flush()
  }
}
