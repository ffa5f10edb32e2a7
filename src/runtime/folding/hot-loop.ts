// A loop that never yields lets no timer run, so its folded calls are the only sign that it goes on.
const GROWTH = 1.25
const FIRST_GAP = 256

let [calls, dueAt] = [0, 1]

/** It is told in the middle of the app's code, ever more seldom. */
export const hotLoop: { listener?: () => void } = {}

export function noteFoldedCall(): void {
  if (++calls < dueAt) return
  dueAt = GROWTH * calls + FIRST_GAP
  hotLoop.listener?.()
}
