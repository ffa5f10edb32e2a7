// Where the app waits for a statement or a connection, when the function that asked for it has no record. That function
// reaches its `await` before any other code of the app's runs.
import { afterQueuedMicrotasks } from '../../platform/system'
import type { Call } from '../call'
import { activeCall } from '../context'
import type { Site } from '../site'

interface Asked {
  context: Call | undefined
  noted: { place?: string }
}

export const asked: Asked[] = []

export function forgetAsked(): void {
  asked.length = 0
}

/** `noted` gets the place of the `await` that comes next, if that is in this run of code. */
export function askForPlace(noted: Asked['noted']): void {
  if (asked.push({ context: activeCall(), noted }) === 1) afterQueuedMicrotasks(forgetAsked)
}

export function noteWait(site: Site | undefined, step: number | undefined): void {
  if (asked.length === 0) return
  const [line, context] = [site?.lineOf(step), activeCall()]
  for (const each of asked.splice(0)) if (line && each.context === context) each.noted.place = `${site?.module}:${line}`
}
