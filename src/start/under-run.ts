// What a process leaves for `tracer run`, which says once for the whole run if nothing was traced.

import { watchHeap } from '../heap/start'
import { fs, isMainThread, path, pid } from '../platform/system'
import { onNewSite } from '../runtime/registry'
import { prepareForSignals } from './interrupt'
import { onAppWorker } from './workers'

export function leaveWord(runFolder: string, entry: string | undefined): void {
  function leave(name: string, text: string): boolean {
    try {
      fs.writeFileSync(path.join(runFolder, name), text)
      return true
    } catch {
      // The run is over, and this process has outlived it.
      return false
    }
  }
  if (isMainThread) leave(`${pid}.entry`, entry ?? '')
  const catchSignals = isMainThread && process.platform !== 'win32' ? prepareForSignals(runFolder) : undefined
  // All that is traced may run in a worker.
  if (catchSignals) onAppWorker(catchSignals)
  const stopWaiting = onNewSite(({ module, traits }) => {
    // Requests alone, or a tool's config file, are not what the user came to see.
    if (!traits.isFunction || /\.config\.[cm]?[jt]s$/.test(module)) return
    stopWaiting()
    if (leave('traced', '')) catchSignals?.()
  })
  if (isMainThread) watchHeap(entry)
}
