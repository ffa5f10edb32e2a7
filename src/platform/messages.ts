import { printable } from '../values/printable'
import { fs } from './system'

const alreadySaid = new Set<unknown>()

/** Prints one line of the tracer's own. It goes around `console` and `process.stderr`, which belong to the app. */
export function say(message: string): void {
  try {
    fs.writeSync(2, `tracer: ${printable(message)}\n`)
  } catch {
    // With stderr closed there is nobody left to tell.
  }
}

export function sayOnce(key: unknown, message: string): void {
  if (alreadySaid.has(key)) return
  alreadySaid.add(key)
  say(message)
}

export const debugging: boolean = /^(1|true)$/.test(process.env.TRACER_DEBUG ?? '')

/** The first line of what was thrown. */
export function reasonOf(error: unknown): string {
  try {
    return String((error as Error | undefined)?.message ?? error).split('\n', 1)[0] as string
  } catch {
    return 'an error that cannot be shown'
  }
}
