// The part of heap watching that every process under `tracer run` loads. A short script never gets to the rest.
import { subscribe } from 'node:diagnostics_channel'
import { debugging, reasonOf, say } from '../platform/messages'
import { mayInspect } from '../platform/node-support'
import { clearInterval } from '../platform/system'
import { asOwnWork } from '../runtime/context'
import { atExit, ending } from '../runtime/exit'
import { hotLoop } from '../runtime/folding/hot-loop'
import { subscribers } from '../runtime/registry'
import { repeatEvery } from '../runtime/scheduling'
import type { ProcessWatch } from './process-watch'
import { noteRoots } from './roots'

const TICK_MS = 100

export function watchHeap(entry: string | undefined): void {
  if (!mayInspect() || process.permission) return
  noteRoots()
  let watch: ProcessWatch | undefined
  /** Held, so that what its handlers keep is still there to be read after it has closed. */
  let server: unknown
  subscribe('tracing:net.server.listen:asyncStart', (message) => {
    server ??= (message as { server: unknown }).server
  })

  function attempt(step: () => void): void {
    try {
      asOwnWork(step)
    } catch (error) {
      clearInterval(timer)
      watch = undefined
      if (debugging) say(`the heap is no longer watched: ${reasonOf(error)}`)
    }
  }

  function watching(step: (watch: ProcessWatch) => void): void {
    if (ending.exiting || ![...subscribers].some(({ event }) => event)) return
    watch ??= (require('./process-watch') as typeof import('./process-watch')).watchThisProcess(entry)
    step(watch)
  }

  hotLoop.listener = () => attempt(() => watching((watch) => watch.noteLoop()))
  const timer = repeatEvery(TICK_MS, () => attempt(() => watching((watch) => watch.tick(server !== undefined))))
  // After the outputs have closed, so that the collection adds to no call's time. A blocked thread may be anywhere.
  atExit(() => ending.cause !== 'blocked' && attempt(() => watch?.finish()))
}
