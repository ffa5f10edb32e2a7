// What happens when the tracer itself fails: it says so once, and the hooks let every module pass from then on.
import { reasonOf, say } from '../platform/messages'

let failure: string | undefined
let isAloud = true

export const isHalted = (): boolean => failure !== undefined
export const haltReason = (): string | undefined => failure

/** For one who will say what follows from a halt. */
export function haltInSilence(): void {
  isAloud = false
}

export function halt(error: unknown, aloud = isAloud): void {
  if (failure !== undefined) return
  failure = `could not start: ${reasonOf(error)}`
  if (aloud) say(`${failure} (the app runs untraced)`)
}
