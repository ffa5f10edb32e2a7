// How the main thread has a traced worker do something, whether that is idle, blocked or asleep. The errand goes in through
// the inspector, which needs no event loop, and the outcome comes back by a broadcast, which can be read without one.
import type { ExitCause } from '../../runtime/event-record'

/** The name of the broadcast, and of the diagnostics channel on which a worker takes errands. */
export const CHANNEL = 'tracer:threads'
export const FLUSH_EVERY_MS = 1000

/** The places in a worker's shared array. */
export const PLACES = {
  /** 1 while it has slept since its last flush. */
  OWES_FLUSH: 0,
  /** 1 once the main thread looks after that. */
  IS_MINDED: 1,
  /** The id of the last errand that it has begun. */
  ERRAND: 2,
} as const

export type Task = { flush: true } | { close: ExitCause } | { request: string }

export interface Errand {
  id: number
  task: Task
  isUrgent: boolean
  /** In epoch milliseconds. One that has waited for a native call must not be carried out later. */
  deadline: number
}

export interface Outcome {
  /** For a request: its rows, as JSON. */
  rows?: string
  dropped?: number
  error?: string
}

export type News =
  | { joins: Int32Array }
  | { sleeps: true }
  | { leaves: true }
  /** With no outcome, it was a bad moment. */
  | { errand: number; outcome?: Outcome }

export type Broadcast = News & { thread: number }
