import type { ModuleFacts } from '../rewrite/facts'
import { keepLastMatchFromNowOn } from './last-match'
import { keepCorrectingStackTraces } from './stack-formatter'
import { addShifts } from './stack-frames'

/** Hides from the app what tracing this module would show. */
export function disguiseModule({ file, shifts, markedFrames, readsLastMatch }: ModuleFacts): void {
  keepCorrectingStackTraces()
  if (shifts) addShifts(file, shifts, markedFrames)
  if (readsLastMatch) keepLastMatchFromNowOn()
}
