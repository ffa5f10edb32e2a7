// Runs a task on the main thread while that is blocked, as in an endless loop. A worker waits on a socket, or for a signal.
// It then pings the thread, and if no answer comes, breaks in through the inspector. That opens no port.

import { channel } from 'node:diagnostics_channel'
import { MessageChannel, Worker } from 'node:worker_threads'
import { mayInspect, mayStartThreads } from '../platform/node-support'
import { hideFromApp } from '../platform/own-thread'
import { asOwnWork } from '../runtime/context'
import { fitsSocket } from './address'
import { breakIn, isBrokenInto } from './break-in'
import { type Caught, type SignalState, signalWatch } from './signal-watch'
import {
  type Command,
  type Entrance,
  type Offer,
  type Order,
  STATES,
  type WatchdogData,
  watchdogThread,
} from './watchdog-thread'

/** Each runs on top of the blocked stack, and gives what JSON can hold. */
export type Tasks = Record<string, () => unknown>

const CHANNEL = 'tracer:watchdog'
const HELD_CHANNEL = 'tracer:held'
// The inspector lends `require` to an expression.
const EXPRESSION = `(offer => (require('node:diagnostics_channel').channel('${CHANNEL}').publish(offer), offer))(OFFER)`
const offers = channel(CHANNEL)
const tasks = new Map<string, () => unknown>()
const ORDER_PATIENCE_MS = 10_000
const { wait } = Atomics
let thread: Worker | undefined
let signalState: SignalState | undefined

function take(offer: Offer): void {
  const task = tasks.get(offer.task)
  const done = task && breakIn(task, offer.isUrgent)
  if (done) offer.answer = { thread: 'blocked', result: done.result }
}

function startThread(): Worker {
  const state = new Int32Array(new SharedArrayBuffer(4))
  const { port1, port2: port } = new MessageChannel()
  const workerData: WatchdogData = { expression: EXPRESSION, port, state, states: STATES }
  const signalPart = `(ask) => (${signalWatch})(require, require('node:worker_threads').workerData.signalState, ask)`
  // Otherwise Node would open the app's streams, and pipe the worker's into them.
  const apart = {
    execArgv: signalState ? ['--expose-internals'] : [],
    env: { TRACER_DISABLE: '1' },
    stdout: true,
    stderr: true,
  }
  const worker = new Worker(`(${watchdogThread})(require, ${signalPart})`, {
    ...apart,
    eval: true,
    workerData: { ...workerData, signalState },
    transferList: [port],
  })
  // Whoever asks finds that nobody listens.
  worker.on('error', () => {}).unref()
  port1.on('message', (ping) => port1.postMessage(ping)).unref()
  hideFromApp(worker)
  offers.subscribe((offer) => {
    try {
      const isOnOffer = Atomics.compareExchange(state, 0, STATES.OFFERED, STATES.TAKEN) === STATES.OFFERED
      if (isOnOffer) take(offer as Offer)
    } catch {
      // The stack is nearly full. Node would throw the error into the app.
    }
  })
  return worker
}

/** Gives nothing if this process can have none. */
function threadFor(offered: Tasks): Worker | undefined {
  if (!mayStartThreads() || !mayInspect()) return undefined
  try {
    thread ??= asOwnWork(startThread)
  } catch {
    return undefined
  }
  for (const [name, task] of Object.entries(offered)) tasks.set(name, task)
  return thread
}

/** Only this process's user may have access to the socket's folder. */
export function listenWhileBlocked(socket: string, offered: Tasks): void {
  if (fitsSocket(socket)) threadFor(offered)?.postMessage({ socket, tasks: Object.keys(offered) } satisfies Entrance)
}

function order(to: Worker | undefined, command: Command): boolean {
  if (!to) return false
  const done = new Int32Array(new SharedArrayBuffer(4))
  to.postMessage({ ...command, done } satisfies Order)
  wait(done, 0, 0, ORDER_PATIENCE_MS)
  // Withdraws the order, or a late thread would catch signals that nobody carries out.
  return Atomics.compareExchange(done, 0, 0, -1) === 1
}

/** Has to come before anything starts the thread. */
export function expectSignals(state: SignalState): void {
  signalState = state
}

/** Waits for the thread, since it would never learn of a signal that came before. Gives false if it cannot catch them. */
export const watchSignals = (offered: Tasks): boolean => order(threadFor(offered), { catchSignals: true })

export const releaseSignal = (signal: Caught): boolean => order(thread, { release: signal })

/**
 * Runs `work` at once, while the inspector delivers no message from another thread. It holds those back for as long as it
 * is busy with one, so the watchdog sends one that does the work.
 */
export function withInspectorHeld(work: () => void): void {
  if (isBrokenInto()) work()
  else throughWatchdog(work)
}

function throughWatchdog(work: () => void): void {
  const held = channel(HELD_CHANNEL)
  held.subscribe(work)
  try {
    const evaluate = `require('node:diagnostics_channel').channel('${HELD_CHANNEL}').publish()`
    if (!order(threadFor({}), { evaluate })) throw new Error('the watchdog does not answer')
  } finally {
    held.unsubscribe(work)
  }
}
