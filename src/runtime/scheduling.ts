// The tracer's own work for later. It runs muted, or a traced built-in would record the writing of its own records.
import { nextTick, setInterval } from '../platform/system'
import { muted } from './context'

/** Gives a function that has `task` run once, by the end of the event-loop turn. A tick keeps no process alive. */
export function oncePerTick(task: () => void): () => void {
  let scheduled = false
  const run = (): void => {
    scheduled = false
    muted(task)
  }
  return () => {
    if (!scheduled) nextTick(run)
    scheduled = true
  }
}

/** Repeats `task` for as long as something else keeps the process alive. */
export function repeatEvery(ms: number, task: () => void): NodeJS.Timeout {
  return setInterval(() => muted(task), ms).unref()
}
