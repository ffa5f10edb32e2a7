// What the main thread does for traced workers. It closes their outputs, since a worker that is stopped from outside gets no
// `exit` event, and it stands in for the event loops of those that sleep.
import { subscribe } from 'node:diagnostics_channel'
import { Worker } from 'node:worker_threads'
import type { Config } from '../../config/config'
import { reasonOf, sayOnce } from '../../platform/messages'
import { mayInspect } from '../../platform/node-support'
import { pid, setTimeout } from '../../platform/system'
import { asOwnWork } from '../../runtime/context'
import type { ExitCause } from '../../runtime/event-record'
import { beforeClosing, ending } from '../../runtime/exit'
import { repeatEvery } from '../../runtime/scheduling'
import { originals } from '../../values/originals'
import type { Connection } from '../connection'
import { FLUSH_EVERY_MS } from './protocol'
import { Workers } from './workers'

/** The app runs on after `terminate`, so that is held up for less. */
const PATIENCE_MS = { terminate: 250, exit: 2000, request: 3000 }

const whyUnreachable = (): string =>
  mayInspect() ? 'it is in a native call, or too slow to answer' : 'the inspector may not be used'

/** A task of this file must never throw into the app. */
function attempt(work: () => void): void {
  try {
    asOwnWork(work)
  } catch (error) {
    sayOnce(attempt, `cannot reach the worker threads: ${reasonOf(error)}`)
  }
}

/** Gives a function that has `task` run the first time, unless the process is ending. */
function once(task: () => void): () => void {
  let hasRun = false
  return () => {
    if (hasRun || ending.exiting) return
    hasRun = true
    attempt(task)
  }
}

const sayLost = (thread: number, reason: string): void =>
  sayOnce(reason, `the unfinished calls of thread ${thread} of process ${pid} may be lost, since ${reason}`)

/** Gives false if one has not answered. */
function close(workers: Workers, threads: number[], cause: ExitCause, patienceMs: number): boolean {
  const silent = workers.doNow(threads, { close: cause }, patienceMs)
  for (const thread of silent) sayLost(thread, whyUnreachable())
  return silent.length === 0
}

function closeAtTerminate(workers: Workers): void {
  const original = Worker.prototype.terminate
  function closeOne(worker: Worker): void {
    workers.expectEnd(worker)
    const threads = workers.all.filter((thread) => thread === worker.threadId)
    if (close(workers, threads, 'exit', PATIENCE_MS.terminate)) return
    // It may begin its errand just now, and so forget the termination.
    setTimeout(() => Reflect.apply(original, worker, []), PATIENCE_MS.terminate).unref()
  }
  const { terminate } = {
    terminate(this: Worker, ...args: unknown[]): Promise<number> {
      attempt(() => closeOne(this))
      return Reflect.apply(original, this, args)
    },
  }
  Object.defineProperty(terminate, 'length', { value: original.length })
  originals.set(terminate, original)
  Reflect.set(Worker.prototype, 'terminate', terminate)
}

function flush(workers: Workers, threads: number[]): void {
  if (threads.length > 0) workers.do(threads, { flush: true }, FLUSH_EVERY_MS).catch(() => {})
}

function openRelay(workers: Workers): void {
  const { relaySocketIn } = require('../address') as typeof import('../address')
  const { RELAYED } = require('../protocol') as typeof import('../protocol')
  const { openSocket } = require('../server') as typeof import('../server')
  async function handle(request: string, connection: Connection): Promise<void> {
    const { thread, command } = JSON.parse(request)
    if (!RELAYED.includes(command) || !workers.all.includes(thread))
      throw new Error('there is no such thread or command')
    const outcome = (await workers.do([thread], { request }, PATIENCE_MS.request)).get(thread)
    if (!outcome || outcome.error) throw new Error(outcome?.error ?? `timed out, since ${whyUnreachable()}`)
    for (const row of JSON.parse(outcome.rows ?? '[]')) connection.send(() => row)
    connection.drop(outcome.dropped ?? 0)
  }
  // If this socket had been removed, so had theirs. A flush has them make those again.
  openSocket({
    addressIn: (folder) => relaySocketIn(folder, pid),
    handle,
    onListening: () => flush(workers, workers.all),
  })
}

export function mindWorkers({ control, outputs }: Config, first: Worker): void {
  const children = new Set([first.threadId])
  subscribe('worker_threads', (message) => {
    const { worker } = message as { worker: Worker }
    children.add(worker.threadId)
  })
  const relay = once(() => control !== 'off' && openRelay(workers))
  const workers: Workers = new Workers({
    onJoin(thread) {
      relay()
      // A worker's own worker may be terminated in the middle of an errand, so it is not sent one every second.
      return children.delete(thread)
    },
    onLost: (thread) => sayLost(thread, 'another worker has stopped it, or it ran out of memory'),
    onSleep: once(() => {
      repeatEvery(FLUSH_EVERY_MS, () => flush(workers, workers.owingFlush))
      for (const options of outputs.filter(({ type }) => type === 'prometheus'))
        (require('../../outputs/prometheus') as typeof import('../../outputs/prometheus')).openPort(options)
    }),
  })
  closeAtTerminate(workers)
  beforeClosing((cause) => attempt(() => close(workers, workers.all, cause, PATIENCE_MS.exit)))
}
