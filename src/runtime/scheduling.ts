// The tracer's own work for later. It runs muted, or a traced built-in would record the writing of its own records.
import { isMainThread, nextTick, setInterval } from '../platform/system'
import { muted } from './context'

const due = new Set<() => void>()

/** Gives a function that has `task` run once, by the end of the event-loop turn. A tick keeps no process alive. */
export function oncePerTick(task: () => void): () => void {
  let isDue = false
  let isQueued = false
  const run = (): void => {
    isDue = false
    if (!isMainThread) due.delete(run)
    muted(task)
  }
  const onTick = (): void => {
    isQueued = false
    if (isDue) run()
  }
  return () => {
    if (isDue) return
    if (!isQueued) nextTick(onTick)
    isQueued = true
    // Only a worker goes to sleep with ticks still to come.
    if (!isMainThread) due.add(run)
    isDue = true
  }
}

/** For a worker whose turn may never end. */
export function runDueTasks(): void {
  if (due.size > 0) for (const run of [...due]) run()
}

/** Repeats `task` for as long as something else keeps the process alive. */
export function repeatEvery(ms: number, task: () => void): NodeJS.Timeout {
  return setInterval(() => muted(task), ms).unref()
}
