// Where the app waits for a statement or a connection, when the function that asked for it has no record. That function
// reaches its `await` before any other code of the app's runs.
import { afterQueuedMicrotasks } from '../../platform/system'
import { type Call, nearestUnfinished } from '../call'
import { activeCall } from '../context'
import type { Site } from '../site'

interface Asked {
  context: Call | undefined
  noted: { place?: string }
  earlier: Asked | undefined
}

export const asked: { latest: Asked | undefined } = { latest: undefined }

export function forgetAsked(): void {
  asked.latest = undefined
}

/** `noted` gets the place of the `await` that comes next, if that is in this run of code. */
export function askForPlace(noted: Asked['noted'], context: Call | undefined): void {
  if (asked.latest === undefined) afterQueuedMicrotasks(forgetAsked)
  asked.latest = { context, noted, earlier: asked.latest }
}

export function noteWait(site: Site | undefined, step: number | undefined): void {
  const line = asked.latest && site?.lineOf(step)
  const context = line ? nearestUnfinished(activeCall()) : undefined
  for (let each = asked.latest; line && each; each = each.earlier)
    if (each.context === context) each.noted.place = `${site?.module}:${line}`
  forgetAsked()
}
