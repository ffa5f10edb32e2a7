import type { EventRecord } from './event-record'
import type { Untimed } from './sampling/counter'

/**
 * Receives calls. Every output is one, and so are `onCall` and `tracer watch`. All but `needs` and `end` is optional.
 * Sites and calls both hold subscribers, so their types are parameters here, and call.ts fills them in.
 */
export interface SubscriberOf<Call, Site> {
  /** Names it in a message, should it fail. */
  name: string
  /**
   * The least that sites must do for it: `times` gives it every call, `arguments` gives it the sampled calls with ids,
   * parents and arguments, and `values` adds results too.
   */
  needs: 'times' | 'arguments' | 'values'
  /** It gets every call, also while recording is off. */
  watching?: boolean
  /** Set by the registry, for the sake of calls that began while it was subscribed. */
  gone?: boolean
  covers?(site: Site): boolean
  /** Of other sites, it needs only the calls made beneath these. */
  onlyBeneath?(site: Site): boolean
  start?(call: Call): void
  end(call: Call): void
  /** For one that needs `times`: in place of `end`, for calls of a function that is too hot to time. */
  count?(site: Site, untimed: Untimed): void
  /** In place of `end`, for a request whose route it turns out not to cover. */
  abandon?(call: Call): void
  event?(record: EventRecord): void
  flush?(): void
  /** An exception has gone uncaught. The app may yet handle it. */
  crash?(): void
  /** Writes what it holds to a new file, and gives that file's path. A blocked thread adds its calls that have no record. */
  dump?(running?: Call[]): string
  /** The thread is ending. `unfinished` has the calls that never will, and `lost` counts those that could not be kept. */
  close?(unfinished: Call[], lost: number): void
}
