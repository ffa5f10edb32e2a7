import type { ErrorSnapshot } from '../values/errors'
import type { CpuTimes } from './cpu-clock'
import type { ErrorIdentity } from './details'
import type { CollectionEvent, HeapEvent } from './heap-event'
import type { HeldEvent } from './held-event'

/** `drained` means that the event loop ran empty, and `blocked` that a signal found it held. */
export type ExitCause = 'drained' | 'exit' | 'signal' | 'blocked'

export type Happening =
  /** The first server listens, so start-up is over. */
  | { event: 'listen' }
  /** One turn of the event loop took this long. */
  | { event: 'stall'; ms: number; cpu?: CpuTimes }
  /** A long pause for garbage collection. */
  | { event: 'gc'; ms: number }
  /** An exception or a rejection that nothing handled. `place` is the app's innermost frame of its stack. */
  | ({ event: 'uncaught'; error: ErrorSnapshot; place?: string } & ErrorIdentity)
  /** In a dump: the thread was held when that was taken. */
  | { event: 'blocked' }
  /** Written only if calls are unfinished, or the exit code is not 0. */
  | { event: 'exit'; cause: ExitCause; exitCode: number }
  /** A database's driver runs untouched, so the trace lacks its statements or its pool's waits. */
  | { event: 'untraced'; package: string; version: string }
  | HeapEvent
  | CollectionEvent
  | HeldEvent

/** A line of a JSONL trace. `start` is in epoch milliseconds. */
export type EventRecord = { v: 1; type: 'event'; pid: number; thread: number; start: number } & Happening
