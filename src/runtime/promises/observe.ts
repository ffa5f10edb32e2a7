// Learns how a returned promise settles without changing whether its rejection counts as handled.
//
// Calling `then` marks a promise as handled, so the tracer does it only once that is harmless: when the app has
// claimed the promise by `await` or `then`, or when it is fulfilled. V8's promise hooks tell of claims and settling.
// A rejection that nobody has claimed since the call returned can be read only as text, through `inspect`.

import { afterQueuedMicrotasks, inspect, now, onSettled } from '../../platform/system'
import type { Call } from '../call'
import { UNKNOWN } from '../capture'
import { muted } from '../context'
import { noteSettling } from '../joint-waits'
import { oncePerTick } from '../scheduling'

export type Listener = (threw: boolean, value: unknown, time: number) => void

interface Watch {
  promise: Promise<unknown>
  /** The first call to return it. */
  maker: Call | undefined
  listeners: Listener[]
  /** When it settled, as far as is known. */
  time: number
  /** The promise job in which the call returned. A claim within it comes from the caller. */
  job: number
  lateClaims: number
  settled: boolean
  subscribed: boolean
}

const NO_JOB = -1
const watches = new WeakMap<object, Watch>()
const toInspect = new Set<Watch>()
/** Settled, with the listeners' turn still to come. */
const due = new Set<Watch>()
let watchCount = 0
let job = 0
let isMarkerQueued = false
let lateChild: object | undefined
let lateWatch: Watch | undefined
let stopHooks: (() => void) | undefined
const scheduleSweep = oncePerTick(sweep)

function observeClaimed(promise: Promise<unknown>, returnedAt: number, listener: Listener): void {
  // If it is settled already, its reaction runs before the next microtask, however long the caller goes on first.
  let settledOnReturn = true
  onSettled(
    promise,
    (value) => listener(false, value, settledOnReturn ? returnedAt : now()),
    (error) => listener(true, error, settledOnReturn ? returnedAt : now()),
  )
  afterQueuedMicrotasks(() => {
    settledOnReturn = false
  })
}

function onMarker(): void {
  isMarkerQueued = false
  job++
}

/**
 * Call this before a function that may return a promise. The hooks miss the job in which an `await` from before their start
 * resumes, so a marker goes ahead of it. Starting them here would do too, but V8 is then slower with promises for good.
 */
export function expectPromise(): void {
  if (stopHooks !== undefined || isMarkerQueued) return
  afterQueuedMicrotasks(onMarker)
  isMarkerQueued = true
}

export function observeUnclaimed(
  promise: Promise<unknown>,
  returnedAt: number,
  listener: Listener,
  maker?: Call,
): void {
  const returnedIn = stopHooks || isMarkerQueued ? job : NO_JOB
  const known = watches.get(promise)
  if (known && !known.settled) {
    known.listeners.push(listener)
    known.job = returnedIn
    return
  }
  if (known) deliverSoon(known)
  const watch = {
    promise,
    maker,
    listeners: [listener],
    time: returnedAt,
    job: returnedIn,
    lateClaims: 0,
    settled: false,
    subscribed: false,
  }
  if (!known) watchCount++
  watches.set(promise, watch)
  toInspect.add(watch)
  stopHooks ??= startHooks()
  scheduleSweep()
}

function startHooks(): () => void {
  const { promiseHooks } = require('node:v8') as typeof import('node:v8')
  return muted(() => promiseHooks.createHook({ init: onInit, before: onJob, settled: onResolved })) as () => void
}

function onJob(): void {
  job++
}

function onInit(child: Promise<unknown>, parent: Promise<unknown> | undefined): void {
  const watch = parent && watches.get(parent)
  if (!watch || watch.subscribed) return
  try {
    if (watch.job === job && !watch.settled) {
      // Subscribing from within the hook puts the tracer ahead of the app's own reaction.
      forget(watch)
      observeClaimed(watch.promise, watch.time, (threw, value, time) => tell(watch, threw, value, time))
      return
    }
    // V8 also names an async function's promise as the parent when that function awaits a plain value. Such a child
    // is resolved at once, so a later claim counts only if that does not happen.
    watch.lateClaims++
    lateChild = child
    lateWatch = watch
    afterQueuedMicrotasks(() => watch.lateClaims > 0 && subscribe(watch))
  } catch {
    // An error that leaves a promise hook ends the process. Only a full stack causes one.
  }
}

function onResolved(promise: Promise<unknown>): void {
  if (promise === lateChild && lateWatch) lateWatch.lateClaims--
  lateChild = lateWatch = undefined
  const watch = watches.get(promise)
  if (!watch) return
  try {
    // This also fires when it is resolved with another promise, and then again when that one settles.
    watch.time = now()
    watch.settled = true
    // Its listeners may hear of this only after those who await it.
    if (watch.maker) noteSettling(watch.maker, watch.time)
    due.add(watch)
    if (!watch.subscribed) deliverSoon(watch)
  } catch {
    // As above.
  }
}

function deliverSoon(watch: Watch): void {
  afterQueuedMicrotasks(() => (watch.lateClaims > 0 ? subscribe(watch) : look(watch)))
}

function subscribe(watch: Watch): void {
  if (watch.subscribed) return
  watch.subscribed = true
  toInspect.delete(watch)
  onSettled(
    watch.promise,
    (value) => tell(watch, false, value, watch.time),
    (error) => tell(watch, true, error, watch.time),
  )
}

function stateText(promise: Promise<unknown>, depth: number): string {
  const text = muted(() =>
    inspect(promise, { depth, customInspect: false, showProxy: true, colors: false, getters: false }),
  )
  return text.replace(/^[^{]*\{\s*/, '')
}

/** Finds the state of a promise that may not be touched. */
function look(watch: Watch, lastChance = false): void {
  if (watch.subscribed && !lastChance) return
  toInspect.delete(watch)
  try {
    const state = stateText(watch.promise, 0)
    if (state.startsWith('<pending>')) {
      watch.settled = false
      due.delete(watch)
    } else if (state.startsWith('<rejected>')) tell(watch, true, errorFrom(stateText(watch.promise, 1)), watch.time)
    else if (lastChance) tell(watch, false, UNKNOWN, watch.time)
    else subscribe(watch)
  } catch {
    // The value could not be shown, so there is one. Whether it is a result stays unknown.
    tell(watch, false, UNKNOWN, watch.time)
  }
}

function errorFrom(state: string): Error {
  const [line = ''] = state.replace(/^<rejected>\s*/, '').split('\n', 1)
  const [, name, message] = /^\[?(\w+)(?: \[\w+\])?: (.*)$/.exec(line) ?? [line, 'Error', line.replace(/(,| \})$/, '')]
  return Object.assign(new Error(message), { name })
}

function tell(watch: Watch, threw: boolean, value: unknown, time: number): void {
  forget(watch)
  for (const listener of watch.listeners.splice(0)) listener(threw, value, time)
}

function forget(watch: Watch): void {
  watch.subscribed = true
  toInspect.delete(watch)
  due.delete(watch)
  if (watches.get(watch.promise) !== watch) return
  watches.delete(watch.promise)
  if (--watchCount === 0) scheduleSweep()
}

/** No hook tells of a promise that was settled before it was returned. The hooks slow all promises, so they stop here. */
function sweep(): void {
  for (const watch of toInspect) look(watch)
  if (watchCount > 0) return
  stopHooks?.()
  stopHooks = undefined
}

/** At exit there are no more microtasks in which a settled promise could tell its result. */
export function settleDuePromises(): void {
  for (const watch of [...due, ...toInspect]) look(watch, true)
}
