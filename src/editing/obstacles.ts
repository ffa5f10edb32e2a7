// The two ways in which an edit can fail to apply. Each message is a whole clause, with the place.

import { reasonOf } from '../platform/messages'
import { settings } from '../runtime/settings'

/** What the app's own code has thrown may quote a secret. */
export const redactedReasonOf = (error: unknown): string => settings.snapshots.text(reasonOf(error))

/** A fresh start would run the new files, and the running app cannot. */
export class NeedsRestart extends Error {}

/** A fresh start would fail too, so the app is better left as it is. */
export class Unfinished extends Error {}
