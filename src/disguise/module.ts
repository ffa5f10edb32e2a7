import type { ModuleFacts } from '../rewrite/facts'
import { keepLastMatchFromNowOn } from './last-match'
import { addScript } from './scripts'
import { keepCorrectingStackTraces } from './stack-formatter'

/** Hides from the app what tracing this module would show. */
export function disguiseModule({ file, shifts, markedFrames, readsLastMatch }: ModuleFacts): void {
  keepCorrectingStackTraces()
  if (shifts) addScript({ file, shifts, markedFrames })
  if (readsLastMatch) keepLastMatchFromNowOn()
}
