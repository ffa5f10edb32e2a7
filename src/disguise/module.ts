import type { ModuleFacts } from '../rewrite/facts'
import { keepLastMatchFromNowOn } from './last-match'
import { addShifts } from './stack-frames'

/** Hides from the app what tracing this module would show. */
export function disguiseModule({ file, shifts, readsLastMatch }: ModuleFacts): void {
  if (shifts) addShifts(file, shifts)
  if (readsLastMatch) keepLastMatchFromNowOn()
}
