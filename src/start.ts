// Starts the runtime for a config. It knows nothing of how modules get their wrappers.
import type { Config } from './config/config'
import type { Selection } from './config/selection'
import { openOutputs } from './outputs/open'
import { closeAtExit } from './runtime/exit'
import { onNewSite } from './runtime/registry'
import { configure } from './runtime/settings'
import { correctStackTraces } from './runtime/stack-frames'
import { installBridge } from './wrap/bridge'

export function start(config: Config, selection: Selection): void {
  configure(config)
  installBridge(selection)
  correctStackTraces()
  closeAtExit()
  // A process in which nothing is wrapped opens no file, port or socket.
  const stopWaiting = onNewSite(() => {
    stopWaiting()
    openOutputs(config)
  })
}
