// What happens when the tracer itself fails: it says so once, and the hooks let every module pass from then on.
import { reasonOf, say } from '../platform/messages'

let halted = false

export const isHalted = (): boolean => halted

export function halt(error: unknown, aloud = true): void {
  if (aloud && !halted) say(`could not start: ${reasonOf(error)} (the app runs untraced)`)
  halted = true
}
