// Runs a task on the main thread while that is blocked, as in an endless loop. A worker waits on a socket. When asked,
// it pings the thread, and if no answer comes, breaks in through the inspector. That opens no port.
import { channel } from 'node:diagnostics_channel'
import { MessageChannel, Worker } from 'node:worker_threads'
import { saveLastMatch } from '../disguise/last-match'
import { hasInterruptedOwnCode } from '../disguise/stack-frames'
import { mayInspect, mayStartThreads } from '../platform/node-support'
import { asOwnWork, current } from '../runtime/context'
import { fitsSocket } from './address'
import { type Offer, STATES, type WatchdogData, watchdogThread } from './watchdog-thread'

/** Each runs on top of the blocked stack, and gives what JSON can hold. */
export type Tasks = Record<string, () => unknown>

const CHANNEL = 'tracer:watchdog'
// The inspector lends `require` to an expression.
const EXPRESSION = `(offer => (require('node:diagnostics_channel').channel('${CHANNEL}').publish(offer), offer))(OFFER)`
const offers = channel(CHANNEL)

function take(offer: Offer, tasks: Tasks): void {
  const task = Object.hasOwn(tasks, offer.task) ? tasks[offer.task] : undefined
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

function hideFromApp(worker: Worker): void {
  const emitAsBefore = process.emit
  const value = function emit(this: unknown, ...args: unknown[]): boolean {
    return args[0] === 'worker' && args[1] === worker ? false : Reflect.apply(emitAsBefore, this, args)
  }
  Object.defineProperty(process, 'emit', { value, writable: true, configurable: true })
}

function startThread(socket: string, state: Int32Array): void {
  const { port1, port2: port } = new MessageChannel()
  const workerData: WatchdogData = { socket, expression: EXPRESSION, port, state, states: STATES }
  // Otherwise Node would open the app's streams, and pipe the worker's into them.
  const apart = { execArgv: [], env: { TRACER_DISABLE: '1' }, stdout: true, stderr: true }
  const worker = new Worker(`(${watchdogThread})(require)`, { ...apart, eval: true, workerData, transferList: [port] })
  // Whoever asks finds that nobody listens.
  worker.on('error', () => {}).unref()
  port1.on('message', (ping) => port1.postMessage(ping)).unref()
  hideFromApp(worker)
}

/** Gives false if this process can have none. Only its user may have access to the socket's folder. */
export function startWatchdog(socket: string, tasks: Tasks): boolean {
  if (!mayStartThreads() || !mayInspect() || !fitsSocket(socket)) return false
  try {
    const state = new Int32Array(new SharedArrayBuffer(4))
    asOwnWork(() => startThread(socket, state))
    offers.subscribe((offer) => {
      try {
        const isOnOffer = Atomics.compareExchange(state, 0, STATES.OFFERED, STATES.TAKEN) === STATES.OFFERED
        if (isOnOffer) take(offer as Offer, tasks)
      } catch {
        // The stack is nearly full. Node would throw the error into the app.
      }
    })
    return true
  } catch {
    return false
  }
}
