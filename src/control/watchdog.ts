// Runs a task on the main thread while that is blocked, as in an endless loop. A worker waits on a socket. When asked,
// it pings the thread, and if no answer comes, breaks in through the inspector. That opens no port.

import { channel } from 'node:diagnostics_channel'
import { MessageChannel, Worker } from 'node:worker_threads'
import { saveLastMatch } from '../disguise/last-match'
import { hasInterruptedOwnCode } from '../disguise/stack-frames'
import { mayInspect, mayStartThreads } from '../platform/node-support'
import { hideFromApp } from '../platform/own-thread'
import { asOwnWork, current } from '../runtime/context'
import { fitsSocket } from './address'
import { type Entrance, type Offer, STATES, type WatchdogData, watchdogThread } from './watchdog-thread'

/** Each runs on top of the blocked stack, and gives what JSON can hold. */
export type Tasks = Record<string, () => unknown>

const CHANNEL = 'tracer:watchdog'
// The inspector lends `require` to an expression.
const EXPRESSION = `(offer => (require('node:diagnostics_channel').channel('${CHANNEL}').publish(offer), offer))(OFFER)`
const offers = channel(CHANNEL)
const tasks = new Map<string, () => unknown>()
let thread: Worker | undefined

function take(offer: Offer): void {
  const task = tasks.get(offer.task)
  // Outputs may be halfway through a record, and elsewhere in the tracer a call may be halfway onto the stack.
  if (!task || current.muted > 0) return
  const restoreLastMatch = saveLastMatch()
  try {
    if (!offer.isUrgent && asOwnWork(hasInterruptedOwnCode)) return
    offer.answer = { thread: 'blocked', result: asOwnWork(task) }
  } finally {
    restoreLastMatch?.()
  }
}

function startThread(): Worker {
  const state = new Int32Array(new SharedArrayBuffer(4))
  const { port1, port2: port } = new MessageChannel()
  const workerData: WatchdogData = { expression: EXPRESSION, port, state, states: STATES }
  // Otherwise Node would open the app's streams, and pipe the worker's into them.
  const apart = { execArgv: [], env: { TRACER_DISABLE: '1' }, stdout: true, stderr: true }
  const worker = new Worker(`(${watchdogThread})(require)`, { ...apart, eval: true, workerData, transferList: [port] })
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

/** Gives false if this process can have none. One thread serves all sockets. Only its user may have access to their folders. */
export function startWatchdog(socket: string, offered: Tasks): boolean {
  if (!mayStartThreads() || !mayInspect() || !fitsSocket(socket)) return false
  try {
    thread ??= asOwnWork(startThread)
    for (const [name, task] of Object.entries(offered)) tasks.set(name, task)
    thread.postMessage({ socket, tasks: Object.keys(offered) } satisfies Entrance)
    return true
  } catch {
    return false
  }
}
