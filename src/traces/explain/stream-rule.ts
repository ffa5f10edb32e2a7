// A rule that needs no call trees, since the process has recorded the fault as an event.
import type { EventRecord } from '../../runtime/event-record'
import type { Shown } from '../shown'
import type { Sources } from '../sources'
import type { Finding } from './finding'
import type { FindingKind } from './scene'

/** It gets the lines of one trace, in order. */
export interface StreamReader {
  onCall?(call: Shown): void
  onEvent(event: EventRecord): void
  findings(sources: Sources): Finding[]
}

export interface StreamRule {
  finding: FindingKind
  /** Its line in `tracer explain --help`. */
  help: string
  start(): StreamReader
}
