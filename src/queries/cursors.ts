// A cursor, a stream or an iterator goes at the app's pace, so one that is unfinished need not be waiting for the server.
import type { Call, Progress } from '../runtime/call'

const STREAMING: Progress = {
  line: 0,
  noteOn(call) {
    if (call.outcome === 'pending') call.noted.streaming = true
    else delete call.details?.streaming
  },
}

/** From here on, the statement goes on only as the app reads or writes. */
export function markStreaming(call: Call | undefined): void {
  if (call?.hasId && call.outcome === 'pending') call.progress = STREAMING
}
