import { ownEndOf } from './descriptors'
import { printable } from './printable'
import { fs, sleep } from './system'

const MAX_LENGTH = 1000
/** All messages together wait this long for room in a full pipe. */
let patienceMs = 100
const alreadySaid = new Set<unknown>()

/** Prints one line of the tracer's own. It goes around `console` and `process.stderr`, which belong to the app. */
export function say(message: string): void {
  const line = `tracer: ${printable(message).slice(0, MAX_LENGTH)}\n`
  for (;;) {
    try {
      return void fs.writeSync(ownEndOf(2) ?? 2, line)
    } catch (error) {
      // With stderr closed or stalled there is nobody left to tell.
      if ((error as NodeJS.ErrnoException).code !== 'EAGAIN' || patienceMs-- <= 0) return
      sleep(1)
    }
  }
}

export const hasSaid = (key: unknown): boolean => alreadySaid.has(key)

export function sayOnce(key: unknown, message: string): void {
  if (hasSaid(key)) return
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
