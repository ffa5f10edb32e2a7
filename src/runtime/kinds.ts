// The kinds of call, and all that depends on a call's kind.
import type { Kind } from '../source/kind'

/** What a record's `kind` can be: a function's, or that of an incoming or outgoing HTTP request or of a statement. */
export type CallKind = Kind | 'request' | 'fetch' | 'query'

export interface Traits {
  /** It runs the app's code. Any other call stands for an exchange with another program, and is always timed. */
  isFunction: boolean
  /** Another program asked for it. It is a root, and all that starts beneath it is part of its work. */
  isIncoming: boolean
  /** The app asked another program for it, and all its time is waiting. */
  isOutgoing: boolean
  /** It is an HTTP request, for which an app's own OpenTelemetry SDK has a span already. */
  isHttp: boolean
  /** Its body can `await`. */
  awaits: boolean
  /** Its body can `yield`. */
  yields: boolean
  /** What it returns may be a promise, and it then lasts until that settles. */
  mayReturnPromise: boolean
}

const PLAIN: Traits = {
  isFunction: true,
  isIncoming: false,
  isOutgoing: false,
  isHttp: false,
  awaits: false,
  yields: false,
  mayReturnPromise: true,
}
const NO_PROMISE: Traits = { ...PLAIN, mayReturnPromise: false }
const EXCHANGE: Traits = { ...NO_PROMISE, isFunction: false }

const KINDS: Record<CallKind, Traits> = {
  function: PLAIN,
  arrow: PLAIN,
  method: PLAIN,
  bound: PLAIN,
  native: PLAIN,
  class: NO_PROMISE,
  async: { ...NO_PROMISE, awaits: true },
  generator: { ...NO_PROMISE, yields: true },
  'async-generator': { ...NO_PROMISE, awaits: true, yields: true },
  request: { ...EXCHANGE, isIncoming: true, isHttp: true },
  fetch: { ...EXCHANGE, isOutgoing: true, isHttp: true },
  query: { ...EXCHANGE, isOutgoing: true },
}
const BY_NAME = new Map<string, Traits>(Object.entries(KINDS))

/** A trace of a later release may have other kinds. They count as plain functions. */
export const traitsOf = ({ kind }: { kind: CallKind }): Traits => BY_NAME.get(kind) ?? PLAIN

/** Whether the calls of a site can be unfinished while the thread is idle. */
export const canWait = (site: { asynchronous: boolean; traits: Traits }): boolean =>
  site.asynchronous || !site.traits.isFunction
